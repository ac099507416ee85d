trial <- simulate_trial()
test <- trial_test(trial)
both <- trial_designs(trial)$z
by_site <- model.matrix(~site, trial)

expect_reference <- function(result, reference) {
  expect_near(result$estimate, reference$estimate)
  expect_near(result$std.error, reference$std.error, 1e-7)
}

test_that("estimates and errors are those of the stacked equations", {
  for (gamma in c(-0.7, 0, 0.4)) {
    result <- mar_sensitivity(test, gamma, ~site, level = 0.9)
    reference <- reference_sensitivity(gamma, trial$y, both, by_site)
    expect_reference(result, reference)
    expect_identical(result$term, colnames(by_site))
    expect_near(
      result$conf.high - result$estimate, qnorm(0.95) * result$std.error
    )
    expect_equal(
      result$effective_n[[1]],
      sum(reference$weights)^2 / sum(reference$weights^2)
    )
  }
  expect_reference(
    mar_sensitivity(test, 0.4, ~ 0 + age),
    reference_sensitivity(0.4, trial$y, both, cbind(trial$age))
  )
})

test_that("offsets keep their meaning in all three formulas", {
  shifted <- mar_score_test(
    y ~ age + offset(base), trial, ~ age + offset(k / 3)
  )
  mean <- reference_sensitivity(
    0.4, trial$y, both, cbind(rep(1, 300)), offset = trial$k / 3
  )
  expect_reference(mar_sensitivity(shifted, 0.4), mean)
  # The weights reproduce the total of `base`, so its mean is exact.
  change <- mar_sensitivity(shifted, 0.4, ~ offset(base))
  expect_near(change$estimate, mean$estimate - mean(trial$base))
})

test_that("weights, clusters and designs are respected", {
  reference <- reference_sensitivity(
    0.4, trial$y, both, by_site, trial$k, trial$ward
  )
  clustered <- trial_test(trial, weights = k, cluster = ~ward)
  expect_reference(
    mar_sensitivity(clustered, 0.4, ~site, data = trial), reference
  )
  skip_if_not_installed("survey")
  design <- trial_survey(trial)
  result <- mar_sensitivity(mar_score_test(y ~ age + base, design), 0.4, ~site)
  errors <- survey::SE(survey::svytotal(reference$influence / trial$k, design))
  expect_near(result$std.error, errors, 1e-7)
  expect_near(result$estimate - result$conf.low, qt(0.975, 27) * errors, 1e-6)
})

test_that("ACTG175 arm 0 has the values of an independent computation", {
  skip_if_not_installed("speff2trial")
  actg <- mar_score_test(
    cd496 ~ cd40 + cd420 + cd820 + I(cd420^2), speff2trial::ACTG175, ~cd420,
    subset = arms == 0
  )
  result <- mar_sensitivity(actg, c(-0.002, 0, 0.002))
  expect_near(result$estimate, c(285.217, 273.888, 263.222), 5e-4)
  expect_near(result$std.error, c(8.504, 8.263, 8.158), 5e-4)
})

test_that("the default grid is round, has 0 and follows the outcome's scale", {
  gamma <- mar_sensitivity(test)$gamma
  expect_true(0 %in% gamma)
  expect_near(range(gamma) * sd(trial$y, na.rm = TRUE), c(-1.6, 1.6), 0.1)
  scaled <- trial_test(transform(trial, y = 1000 * y))
  expect_equal(mar_sensitivity(scaled)$gamma, gamma / 1000)
  expect_identical(mar_sensitivity(test, c(1, -1, 0.5))$gamma, c(1, -1, 0.5))
})

test_that("a tipping point is where a limit meets zero", {
  result <- mar_sensitivity(test, c(-1.5, 1.5))
  tipping <- attr(result, "tipping")
  expect_identical(tipping$from, rep("inconclusive", 2))
  expect_identical(tipping$to, c("positive", "negative"))
  limits <- mapply(function(gamma, side) {
    at <- reference_sensitivity(gamma, trial$y, both, cbind(rep(1, 300)))
    at$estimate + side * qnorm(0.975) * at$std.error
  }, tipping$gamma, c(-1, 1))
  expect_near(limits, c(0, 0), 1e-6)
  expect_identical(tipping$rejected, is_rejected(tipping$gamma, confint(test)))
  expect_match(printed(result), "the mean goes from inconclusive to positive")

  raised <- trial_test(transform(trial, y = y + 0.3))
  tipping <- attr(mar_sensitivity(raised, c(-3, 3)), "tipping")
  expect_identical(c(tipping$from, tipping$to), c("positive", "inconclusive"))
  steady <- mar_sensitivity(test, c(-0.1, 0.1), ~base)
  expect_match(printed(steady), "No tipping point for base")
})

test_that("a level whose outcomes are all 0 does not tip by rounding", {
  flat <- transform(trial, y = y * (site != "east"))
  result <- mar_sensitivity(trial_test(flat), -2:2 / 2, ~site, data = flat)
  expect_identical(result$conf.low[result$term == "(Intercept)"], numeric(5))
  expect_false("(Intercept)" %in% attr(result, "tipping")$term)
})

test_that("the print names what was dropped or assumed, and survives subsets", {
  result <- mar_sensitivity(test, 0, ~ site + age + I(2 * age))
  expect_match(
    printed(result), "effect of site on .*collinear: I\\(2 \\* age\\)"
  )
  expect_output(print(result[c("term", "estimate")]), "sitewest")
})

test_that("what cannot be done is refused", {
  expect_marscore_error(mar_sensitivity(test, c(0, NA)), "argument", "gamma")
  expect_marscore_error(mar_sensitivity(test, level = 1), "argument", "level")
  expect_marscore_error(mar_sensitivity(test, 1e300), "convergence", "nearer")
  expect_marscore_error(
    mar_sensitivity(trial_test(trial, link = "probit")), "link"
  )
  lost <- is.na(trial$y) & trial$age > 0
  expect_marscore_error(mar_sensitivity(test, 0, ~lost), "not_estimable")
  apart <- trial_test(transform(trial, base = base + 5 * is.na(y)))
  expect_marscore_error(mar_sensitivity(apart), "overlap")
})

test_that("the confidence set is not cut off where the grid ends", {
  larger <- trial_test(simulate_trial(1500))
  set <- attr(mar_sensitivity(larger, c(0, 0.01)), "confidence_set")
  whole <- confint(larger)
  expect_near(c(set), whole[whole[, 1] < 0 & whole[, 2] > 0, ], 1e-6)
})

test_that("tidy() gives the plain table", {
  result <- mar_sensitivity(test, c(0, 1))
  expect_identical(class(tidy(result)), "data.frame")
  expect_identical(tidy(result)$estimate, result$estimate)
})

test_that("a tipping point is found beyond the grid, and put to the test", {
  wide <- attr(mar_sensitivity(test, c(-1.5, 1.5)), "tipping")
  expect_equal(attr(mar_sensitivity(test, 0), "tipping"), wide)
})

test_that("after a flexible test, the gammas are rejected by its own set", {
  flexible <- trial_test(trial, method = "flexible")
  result <- mar_sensitivity(flexible, 0, ~site, data = trial)
  set <- confint(flexible)
  expect_equal(c(attr(result, "confidence_set")), c(set))
  tipping <- attr(mar_sensitivity(flexible, 0), "tipping")
  expect_false(all(is.na(tipping$rejected)))
  expect_identical(tipping$rejected, is_rejected(tipping$gamma, set))
})
