study <- simulate_outcomes()
on_drug <- function(delta) data.frame(control = 0, drug = delta)

expect_reference <- function(fit, delta, ...) {
  expect_equal(
    estimates_and_errors(mar_sensitivity(fit, on_drug(delta), ~arm, study)),
    reference_mean_score(fit, study, c(0, delta)[study$arm], ...),
    tolerance = 1e-7
  )
}

test_that("ACTG175 gives the values of the method's specification", {
  skip_if_not_installed("speff2trial")
  data("ACTG175", package = "speff2trial", envir = environment())
  treat <- function(...) estimates_and_errors(mar_sensitivity(...))[2, ]
  treated <- function(delta) data.frame(delta_0 = 0, delta_1 = delta)
  fit <- lm(cd496 ~ treat + cd40, ACTG175)
  expect_near(treat(fit, 0), c(64.536554, 9.325614), 1e-6)
  expect_near(treat(fit, treated(-100), ~treat), c(28.097951, 9.402627), 1e-6)
  expect_near(
    treat(fit, treated(-100), ~treat, auxiliary = ~cd420),
    c(28.360328, 8.804643), 1e-6
  )
  tips <- attr(mar_sensitivity(fit, by = ~treat), "tipping")
  tips <- tips[tips$term == "treat" & tips$group == 1, ]
  expect_near(tips$delta, -126.245, 1e-3)
  fit <- glm(I(cd496 > 350) ~ treat + cd40, binomial, ACTG175)
  expect_near(treat(fit, treated(-1), ~treat), c(0.241220, 0.148002), 1e-6)
  expect_near(treat(fit, -Inf), c(0.420104, 0.124479), 1e-6)
})

test_that("every built-in family and link agrees with the reference", {
  expect_reference(lm(y ~ arm + age, study), -2)
  for (link in c("logit", "probit", "cloglog", "cauchit")) {
    fit <- glm(y > 0 ~ arm + base, binomial(link), study)
    for (delta in c(-Inf, -1, 2)) expect_reference(fit, delta)
  }
  for (family in list(poisson(), poisson("sqrt"), quasipoisson("identity"))) {
    expect_reference(glm(count ~ arm + base, family, study), 0.4)
  }
  for (family in list(Gamma(), Gamma("log"), gaussian("log"))) {
    expect_reference(glm(cost ~ arm + base, family, study), 0.3)
  }
  expect_reference(glm(cost ~ arm, inverse.gaussian, study), 0.3)
  skip_if_not_installed("MASS")
  expect_reference(MASS::glm.nb(count ~ arm + base, study), -0.5)
})

test_that("a link or a variance that the core lacks is called back", {
  expect_reference(glm(count ~ arm + base, poisson(power(1 / 3)), study), 0.2)
  tweedie <- quasi("log", list(
    name = "mu^1.5", varfun = function(mu) mu^1.5,
    validmu = function(mu) all(mu > 0),
    dev.resids = function(y, mu, wt) 4 * wt * (sqrt(y) - sqrt(mu))^2 / sqrt(mu),
    initialize = expression(mustart <- y)
  ))
  expect_reference(glm(cost ~ arm + base, tweedie, study), -0.5)
})

test_that("an infinite delta is the fit that counts missing as failure", {
  for (link in c("logit", "probit", "cloglog", "cauchit")) {
    fit <- glm(y > 0 ~ arm + age + base, binomial(link), study, epsilon = 1e-14)
    for (value in c(FALSE, TRUE)) {
      counted <- update(fit, replace(y > 0, is.na(y), value) ~ .)
      found <- mar_sensitivity(fit, if (value) Inf else -Inf)
      expect_near(found$estimate, coef(counted), 1e-6)
    }
  }
})

test_that("the scale and the origin of the data do not matter", {
  plain <- mar_sensitivity(lm(y ~ arm + age, study), 1)
  far <- mar_sensitivity(lm(I(y + 1e8) ~ arm + I(1e11 * (age + 50)), study), 1)
  expect_equal(
    estimates_and_errors(far)[-1, ] * c(1, 1e11),
    estimates_and_errors(plain)[-1, ], tolerance = 1e-6
  )
  tiny <- mar_sensitivity(lm(I(1e-100 * y) ~ arm + age, study), 1e-100)
  expect_equal(1e100 * estimates_and_errors(tiny), estimates_and_errors(plain))
})

test_that("a mean out of range ends the search, and is refused if asked for", {
  fit <- glm(count ~ arm, poisson("identity"), study)
  expect_true(all(is.finite(mar_sensitivity(fit, by = ~arm)$std.error)))
  expect_error(mar_sensitivity(fit, -5), class = "marscore_error_convergence")
})

test_that("a level with no recorded success can be given some", {
  fit <- glm(Ozone > 100 ~ I(Month == 6), binomial, airquality)
  counted <- glm(!Ozone %in% 0:100 ~ I(Month == 6), binomial, airquality)
  expect_warning(found <- mar_sensitivity(fit, Inf), "is separated")
  expect_near(found$estimate, coef(counted), 1e-6)
})
