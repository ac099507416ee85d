test_that("gamma is quoted for a standard deviation, or between two values", {
  expect_equal(odds_ratio(0.5, new_effect_unit(FALSE, 3, "logit")), exp(1.5))
  expect_equal(odds_ratio(0.5, new_effect_unit(TRUE, 3, "logit")), exp(0.5))
  expect_identical(
    odds_ratio(1:2, new_effect_unit(FALSE, 3, "probit")), c(NA_real_, NA_real_)
  )
})

test_that("the standard deviation is that of the recorded outcomes", {
  trial <- simulate_trial()
  expect_near(summary(trial_test(trial))$unit$step, sd(trial$y, na.rm = TRUE))
})
