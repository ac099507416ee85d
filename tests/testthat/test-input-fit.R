trial <- simulate_trial()
trial$count <- withr::with_seed(2, rnbinom(300, 2, mu = exp(trial$base)))
trial$count[is.na(trial$y)] <- NA

expect_same_test <- function(fit, formula, data, ...) {
  expect_equal(
    mar_score_test(fit, propensity = ~age)[1:8],
    mar_score_test(formula, data, ~age, ...)[1:8]
  )
}

test_that("a row whose `subset` is NA is outside it, and no change of data", {
  trial$k[1:20] <- NA
  fit <- lm(y ~ age + base, trial, subset = k > 1)
  inside <- subset(trial, k > 1)
  expect_same_test(fit, y ~ age + base, inside)
  expect_equal(
    mar_sensitivity(fit, -1), mar_sensitivity(lm(y ~ age + base, inside), -1)
  )
  expect_error(
    mar_sensitivity(lm(y ~ age, trial, subset = y < 1)),
    class = "marscore_error_none_missing"
  )
})

test_that("a fit that has lost its decomposition is refused", {
  expect_marscore_error(
    mar_sensitivity(lm(y ~ age, trial, qr = FALSE)), "unsupported", "qr = FALSE"
  )
})

test_that("a fit gives the test of its formula, family, offset and subset", {
  terms <- y ~ poly(age, 2) + splines::ns(base, 2) * site
  expect_same_test(lm(terms, trial), terms, trial)
  expect_same_test(aov(terms, trial, na.action = na.exclude), terms, trial)
  expect_same_test(lm(terms, trial, model = FALSE), terms, trial)
  expect_same_test(do.call(lm, list(terms, trial)), terms, trial)
  expect_same_test(lm(y ~ . - count, trial), y ~ . - count, trial)
  expect_same_test(
    lm(I(y > 0) ~ age + base, trial), I(y > 0) ~ age + base, trial,
    family = gaussian
  )
  expect_same_test(
    glm(y > 0 ~ age + base, binomial("probit"), trial, model = FALSE),
    y > 0 ~ age + base, trial, family = binomial("probit")
  )
  expect_same_test(
    glm(count ~ base + site, poisson, trial, subset = site != "east",
        offset = log(k)),
    count ~ base + site + offset(log(k)), trial[trial$site != "east", ],
    family = poisson
  )
  with(trial, expect_identical(
    z_of(mar_score_test(lm(y ~ age + base), propensity = ~age)), trial_z(trial)
  ))
  skip_if_not_installed("MASS")
  expect_same_test(
    MASS::glm.nb(count ~ age + base, trial), count ~ age + base, trial,
    family = "negbin"
  )
})

test_that("a survey fit gives the test of its design and domain", {
  skip_if_not_installed("survey")
  designs <- survey_designs(trial)
  plain <- designs$plain
  for (design in designs) {
    fit <- survey::svyglm(y ~ age + base, design)
    expect_equal(
      mar_score_test(fit, propensity = ~age)[1:8], trial_test(design)[1:8]
    )
    fit <- suppressWarnings(
      survey::svyglm(y ~ age + base, design, subset = k > 1)
    )
    expect_equal(
      mar_score_test(fit, propensity = ~age)[1:8],
      trial_test(design, subset = k > 1)[1:8]
    )
  }
  fit <- survey::svyglm(y ~ age + base, plain)
  expect_marscore_error(mar_score_test(fit, trial), "argument", "design")
  plain <- survey::svydesign(~1, weights = ~k, data = trial)
  expect_marscore_error(mar_score_test(fit), "data", "design")
})

test_that("a fit's weights are sampling weights, and it says so", {
  fit <- lm(y ~ age + base, trial, weights = k)
  expect_marscore_warning(
    test <- mar_score_test(fit, propensity = ~age), "weights", "sampling"
  )
  expect_identical(z_of(test), trial_z(trial, weights = k))
  expect_identical(z_of(update(test, . ~ .)), z_of(test))
  expect_no_warning(
    test <- mar_score_test(fit, propensity = ~age, weights = NULL)
  )
  expect_identical(z_of(test), trial_z(trial))
})

test_that("the test of a fit can be updated, and finds its data", {
  fit <- glm(count ~ age + base, "poisson", trial, subset = k > 1)
  test <- mar_score_test(fit, propensity = ~age, cluster = ward)
  direct <- mar_score_test(
    count ~ age + base, trial, ~age, family = "poisson", subset = k > 1,
    cluster = ward
  )
  expect_identical(test$data.name, direct$data.name)
  expect_equal(update(test, . ~ . + site), update(direct, . ~ . + site))
  expect_equal(
    mar_sensitivity(test, 0, ~site), mar_sensitivity(direct, 0, ~site)
  )
})

test_that("data that have changed since the fit are refused", {
  study <- trial
  fit <- lm(y ~ age + base, study)
  bare <- lm(y ~ age + base, study, model = FALSE)
  refuses <- function(pattern, fit) {
    expect_marscore_error(mar_score_test(fit), "data", pattern)
  }
  study$base <- -study$base
  refuses("`base`", fit)
  refuses("predictor", bare)
  study <- trial[-which(is.na(trial$y))[1], ]
  refuses("`y`", fit)
  study <- trial[300:1, ]
  refuses("`y`, `age`, `base`", fit)
  rm(study)
  refuses("cannot be found", fit)
  expect_identical(z_of(mar_score_test(fit, trial, ~age)), trial_z(trial))
})

test_that("a fit to the complete rows can be given all of them", {
  fit <- lm(y ~ age + base, na.omit(trial))
  expect_error(mar_score_test(fit), class = "marscore_error_none_missing")
  expect_identical(z_of(mar_score_test(fit, trial, ~age)), trial_z(trial))
})

test_that("the data are also looked for where the test is called", {
  formula <- y ~ age + base
  run <- function(own) mar_score_test(lm(formula, own), propensity = ~age)
  expect_identical(z_of(run(trial)), trial_z(trial))
})

test_that("values that a fit's transformation lost do not pass as missing", {
  fit <- suppressWarnings(lm(log(y) ~ age + base, trial))
  expect_error(mar_score_test(fit), class = "marscore_error_transformation")
})

test_that("other fits, and arguments that the fit has, are refused", {
  fit <- lm(y ~ age + base, trial)
  expect_marscore_error(mar_score_test(fit, family = poisson), "argument")
  expect_marscore_error(mar_score_test(fit, ~age), "argument", "by name")
  expect_marscore_error(
    mar_score_test(lm(cbind(y, k) ~ age, trial)), "unsupported", "mlm"
  )
  for (class in list(c("geeglm", "gee", "glm", "lm"), "lmerMod")) {
    expect_marscore_error(
      mar_score_test(structure(list(), class = class)), "unsupported",
      "mar_trial"
    )
  }
})
