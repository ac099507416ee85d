trial <- simulate_trial()

test_that("designs with no information are refused", {
  trial$old <- trial$age > 0
  empty <- function(...) {
    expect_marscore_error(mar_score_test(...), "no_information", "covariate")
  }
  for (control in every_control()) {
    empty(y ~ 1, trial, control = control)
    empty(y ~ site, trial, method = "S1", control = control)
    empty(y ~ site * old, trial, link = "probit", control = control)
    empty(I(y > 0) ~ site * old, trial, weights = k, control = control)
    empty(I(y + 1e8) ~ poly(as.numeric(site), 2), trial, control = control)
    empty(y ~ site, trial, dispersion = ~site, control = control)
  }
})

test_that("so is a saturated design that is large and lopsided", {
  withr::local_seed(1)
  n <- 3e5
  large <- data.frame(
    group = c(rep("a", 20), sample(letters[2:4], n - 20, TRUE))
  )
  large$y <- ifelse(runif(n) < 0.3, NA, rnorm(n) + (large$group == "b"))
  expect_marscore_error(mar_score_test(y ~ group, large), "no_information")
})

test_that("if one part has no information, the test stands on the other", {
  designs <- trial_designs(trial)
  ones <- designs$x[, 1, drop = FALSE]
  expect_near(
    mar_score_test(y ~ age + base, trial, ~1)$statistic,
    printed_statistics(trial$y, designs$z, ones)[["S2"]]
  )
  expect_near(
    mar_score_test(y ~ 1, trial, ~age)$statistic,
    printed_statistics(trial$y, ones, designs$x)[["S2"]]
  )
})

test_that("separated missingness is refused, naming the terms", {
  separated <- function(data, propensity, pattern) {
    for (link in c("logit", "probit", "cloglog")) {
      expect_marscore_error(
        mar_score_test(y ~ age, data, propensity, link = link),
        "separation", pattern
      )
    }
  }
  complete <- transform(trial, y = ifelse(base > 0, k, NA))
  separated(complete, ~ age + base, "by `base`\\.")
  separated(transform(trial, gone = is.na(y)), ~ age + gone, "by `gone`")
  jointly <- transform(trial, y = ifelse(base > age, k, NA))
  separated(jointly, ~ age + base, "`age`, `base`")
  tied <- transform(
    trial, y = ifelse(ward > 15 | (ward == 15 & age > 0), k, NA)
  )
  separated(tied, ~ base + ward, "by `ward`")
  separated(
    transform(trial, y = ifelse(site == "east", NA, y)), ~ age + site, "east"
  )
})

test_that("an extreme covariate is not mistaken for separation", {
  trial$age[which(!is.na(trial$y))[1:3]] <- c(60, 1e3, 1e7)
  for (link in c("logit", "probit", "cloglog")) {
    expect_silent(test <- mar_score_test(y ~ base, trial, ~age, link = link))
    fit <- glm(!is.na(y) ~ age, binomial(link), trial, subset = age < 50)
    expect_near(coef(test, "propensity"), coef(fit), 1e-4)
  }
})

test_that("a level whose outcomes are all missing cannot be estimated", {
  for (level in levels(trial$site)) {
    gone <- transform(trial, y = ifelse(site == level, NA, y))
    expect_marscore_error(
      mar_score_test(y ~ age + site, gone), "not_estimable", level
    )
    expect_marscore_error(
      mar_score_test(y ~ age, gone, dispersion = ~site), "not_estimable",
      "varia"
    )
  }
  gone <- transform(trial, y = ifelse(site == "west" & age > 0, NA, y))
  expect_marscore_error(
    mar_score_test(y ~ site * I(age > 0), gone, ~base), "not_estimable", "west:"
  )
})

test_that("a perfect fit and too few rows are refused", {
  perfect <- function(outcome, ...) {
    data <- transform(trial, y = outcome + 0 * y)
    expect_marscore_error(trial_test(data, ...), "perfect_fit")
  }
  perfect(3)
  perfect(0.1 * trial$age - trial$base / 3)
  perfect(1e8 + trial$base / 3, dispersion = ~age)
  perfect(trial$base > 0)
  perfect(exp(trial$base), family = Gamma("log"))
  few <- transform(trial, y = ifelse(seq_along(y) <= 3, k, NA))
  expect_marscore_error(trial_test(few), "too_few_rows", "\\(3\\)")
})

test_that("a fit that does not converge says which", {
  stuck <- function(pattern, data = trial, ...) {
    expect_marscore_error(
      trial_test(data, control = mar_control(max_iterations = 1), ...),
      "convergence", pattern
    )
  }
  stuck("propensity model")
  stuck("outcome model", transform(trial, y = y > 0))
  stuck("dispersion model", dispersion = ~age)
})

test_that("a mean that leaves the family's range is refused", {
  trial$y <- exp(trial$y)
  trial$base[which(is.na(trial$y))[1]] <- -100
  expect_marscore_error(
    trial_test(trial, family = Gamma("identity")), "invalid_mean", "Gamma"
  )
})

test_that("a propensity model must span a constant", {
  expect_marscore_error(
    mar_score_test(y ~ age + base, trial, ~ 0 + age), "no_intercept"
  )
  spanning <- mar_score_test(y ~ 0 + base + site, trial, ~ 0 + age + site)
  expect_near(
    spanning$statistic,
    mar_score_test(y ~ base + site, trial, ~ age + site)$statistic
  )
  expect_equal(coef(spanning), coef(lm(y ~ 0 + base + site, trial)))
})
