trial <- simulate_trial(600)
designs <- trial_designs(trial)
critical <- qnorm(0.975)

# The limits of the piece nearest to zero.
central <- function(set) unclass(set)[which.min(abs(rowMeans(set))), ]
z_at <- function(limits, y, ...) {
  vapply(limits, reference_gamma_z, 0, y, designs$z, designs$x, ...)
}

test_that("the limits are where the stacked equations' test just rejects", {
  set <- confint(trial_test(trial))
  expect_near(z_at(central(set), trial$y), c(1, -1) * critical, 1e-5)
  narrow <- confint(trial_test(trial, method = "S1"), "gamma", level = 0.8)
  expect_near(z_at(central(narrow), trial$y), c(1, -1) * qnorm(0.9), 1e-5)
})

test_that("the set respects the family", {
  y <- simulate_trial(600, draw = function(eta) rpois(600, exp(eta)))$y
  set <- confint(
    trial_test(replace(trial, "y", y), family = poisson), level = 0.8
  )
  expect_near(z_at(central(set), y, poisson()), c(1, -1) * qnorm(0.9), 1e-5)
})

test_that("the set respects weights, clusters and designs", {
  sampled_z <- function(set) {
    z_at(central(set), trial$y, k = trial$k, cluster = trial$ward)
  }
  set <- confint(trial_test(trial, weights = k, cluster = ~ward))
  expect_near(sampled_z(set), c(1, -1) * qt(0.975, 29), 1e-5)
  skip_if_not_installed("survey")
  set <- confint(
    trial_test(survey::svydesign(~ward, weights = ~k, data = trial))
  )
  expect_near(sampled_z(set), c(1, -1) * qt(0.975, 29), 1e-5)
})

test_that("at gamma = 0 the numerator is the score, for any outcome model", {
  tests <- list(
    trial_test(trial, dispersion = ~base),
    trial_test(trial, family = normal_density()),
    mar_score_test(exp(y) ~ age + base, trial, ~age, family = Gamma("log")),
    mar_score_test(y ~ a * age + exp(b * base) - 1, trial, ~age,
                   start = c(a = 0, b = 1))
  )
  for (test in tests) {
    fit <- refit(test)
    numerator <- core_gamma_score(new_gamma_test(fit)$handle, 0, FALSE)[[1]]
    expect_near(numerator, sum(fit$scores), 1e-6)
    limits <- central(confint(test, level = 0.9))
    expect_identical(prod(limits) < 0, test$p.value > 0.1)
  }
})

test_that("a narrow set far from zero is not missed", {
  data <- withr::with_seed(1, {
    data <- data.frame(age = rnorm(20000), base = rnorm(20000, sd = 2))
    y <- data$age + data$base + rnorm(20000)
    cbind(data, y = ifelse(runif(20000) < plogis(1 + 0.6 * y), y, NA))
  })
  set <- confint(trial_test(data), level = 0.99)
  expect_false(is_rejected(0.6, set))
  expect_lt(diff(set[1, ]), 0.1)

  # Rough fits and skipped steps find what a dense grid of precise fits does.
  for (method in c("S2", "flexible")) {
    test <- trial_test(data, method = method)
    set <- confint(test)
    fit <- refit(test)
    ends <- 0.999 * attr(set, "searched")
    grid <- c(seq(0.5, 0.7, 0.01), seq(ends[[1]], ends[[2]], length.out = 40))
    z <- vapply(grid * fit$scale, new_gamma_test(fit)$statistic, 0)
    expect_identical(is_rejected(grid, set), abs(z) > critical)
  }
})

test_that("a flexible test's limits are where the tilted test just rejects", {
  study <- simulate_rough(2000, gamma = 0.4)
  z_at <- function(gamma) rough_reference(study, gamma = gamma)$z
  for (control in every_control()) {
    set <- confint(rough_test(study, control = control), level = 0.9)
    gammas <- c(set, attr(set, "estimate"))
    expect_near(vapply(gammas, z_at, 0), c(1, -1, 0) * qnorm(0.95), 2e-5)
  }
  expect_false(is_rejected(0.4, set))
})

test_that("a flexible test's set respects weights, clusters and designs", {
  study <- simulate_rough(1000)
  expect_limits <- function(test, error, df) {
    z <- vapply(confint(test), function(gamma) {
      at <- rough_reference(study, study$k, gamma = gamma)
      sum(at$psi) / drop(error(at$term))
    }, 0)
    expect_near(z, c(1, -1) * qt(0.975, df), 2e-5)
  }
  between <- function(units) function(x) sqrt(reference_covariance(x, units))
  expect_limits(rough_test(study, weights = ~k), between(1:1000), Inf)
  expect_limits(
    rough_test(study, weights = ~k, cluster = ~ward), between(study$ward), 39
  )
  skip_if_not_installed("survey")
  design <- survey::svydesign(
    ~ward, strata = ~ I(ward %% 4), weights = ~k, data = study
  )
  expect_limits(rough_test(design), function(terms) {
    survey::SE(survey::svytotal(terms / study$k, design))
  }, 36)
})

test_that("a flexible test's set holds 0 just when the test does not reject", {
  study <- simulate_rough(600, gamma = 0.2)
  tests <- list(
    rough_test(study), rough_test(study, weights = ~k, cluster = ~ward),
    rough_test(transform(study, y = y > 0))
  )
  for (test in tests) {
    at <- function(size) is_rejected(0, confint(test, level = 1 - size))
    expect_true(at(1.01 * test$p.value))
    expect_false(at(0.99 * test$p.value))
  }
})

test_that("it holds 0 under a curved propensity, where S2's set does not", {
  skip_if_not_installed("MASS")
  withr::local_seed(1)
  homes <- MASS::Boston[sample(506, 1500, TRUE), ]
  chance <- plogis(0.4 + 0.6 * qnorm(rank(homes$lstat) / 1501)^2)
  homes$medv[runif(1500) > chance] <- NA
  rejects_zero <- vapply(c("flexible", "S2"), function(method) {
    test <- mar_score_test(medv ~ lstat + rm, homes, ~lstat, method)
    is_rejected(0, confint(test))
  }, NA)
  expect_identical(rejects_zero, c(flexible = FALSE, S2 = TRUE))
})

test_that("the estimate comes with the piece that holds it, in any unit", {
  study <- simulate_rough(20000, gamma = -0.5)
  test <- rough_test(study)
  set <- confint(test)
  found <- gamma_estimate(refit(test))
  expect_named(found, c("estimate", "conf.low", "conf.high"))
  expect_identical(unname(unlist(found)), c(attr(set, "estimate"), set))
  expect_near(found$estimate, -0.5, 0.06)
  rescaled <- rough_test(transform(study, y = 1e6 - 100 * y))
  expect_near(
    -100 * unlist(gamma_estimate(refit(rescaled))), unlist(found)[c(1, 3, 2)],
    1e-5
  )
  expect_null(gamma_estimate(refit(trial_test(trial))))
  probit <- trial_test(trial, method = "flexible", link = "probit")
  expect_null(gamma_estimate(refit(probit)))
})

test_that("there is no estimate if the statistic is nowhere zero", {
  study <- simulate_rough(2000)
  study$y <- withr::with_seed(2, {
    y <- rbinom(2000, 1, plogis(0.5 * study$base))
    ifelse(runif(2000) < plogis(1 + 3 * study$base), y, NA)
  })
  test <- rough_test(study)
  expect_identical(nrow(confint(test)), 0L)
  expect_true(all(is.na(gamma_estimate(refit(test)))))
})

test_that("a flexible test's search stops while ten rows' worth is left", {
  study <- simulate_rough(1000)
  seen <- study[!is.na(study$y), ]
  e <- residuals(lm(y ~ age + dose + site + male, seen))
  worth <- function(gamma) sum(exp(-gamma * e))^2 / sum(exp(-2 * gamma * e))
  test <- rough_test(study)
  for (end in attr(confint(test), "searched")) {
    expect_gte(worth(end), 10)
    expect_lt(worth(end / 0.8), 10)
  }
  expect_identical(
    confidence_set(refit(test), 0.95, within = c(-50, 0.1)),
    confidence_set(refit(test), 0.95)
  )
})

test_that("a strong dependence puts a caution on the flexible set alone", {
  test_at <- function(gamma) {
    withr::local_seed(1)
    data <- data.frame(age = rnorm(2000), base = rnorm(2000))
    y <- data$base + rnorm(2000) / 2
    data$y <- ifelse(runif(2000) < plogis(1 + data$age / 2 + gamma * y), y, NA)
    trial_test(data, method = "flexible")
  }
  expect_no_match(tidy(confint(test_at(0.3)))$caution, "too strong")
  strong <- test_at(1.5)
  expect_match(tidy(confint(strong))$caution, "too strong")
  expect_match(printed(strong), "too strong")
  expect_match(printed(summary(strong)), "too strong")
  expect_says(mar_report(strong), "so strong a dependence")
  expect_no_match(tidy(strong)$caution, "too strong")
})

test_that("a dependence beyond the search is not blamed on the model alone", {
  withr::local_seed(1)
  data <- quakes[sample(1000, replace = TRUE), ]
  data$stations[runif(1000) > plogis(1 - 3 * scale(data$stations))] <- NA
  test <- mar_score_test(stations ~ depth + mag, data, ~depth, "flexible")
  set <- confint(test)
  expect_identical(nrow(set), 0L)
  expect_says(printed(set), "beyond that range", "too strong")
  expect_says(mar_report(test), "unless the dependence is very strong")
})
