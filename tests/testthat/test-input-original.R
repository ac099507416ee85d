trial <- simulate_trial()
estimates <- function(...) mar_sensitivity(..., gamma = 0.3)$estimate

test_that("data that have changed are refused", {
  data <- trial
  test <- mar_score_test(y ~ age + base, data)
  refuses <- function(pattern, ...) {
    expect_marscore_error(estimates(test, target = ~site, ...), "data", pattern)
  }
  data <- trial[300:1, ]
  refuses("other values of `y`")
  refuses("other values of `y`", data = trial[1:100, ])
  refuses("other values of `base`", data = transform(trial, base = -base))
  refuses("lacks the outcome", data = trial["site"])
})

test_that("evaluating the data again leaves the random numbers alone", {
  withr::local_seed(1)
  test <- mar_score_test(y ~ age + base, trial[sample(300), ])
  state <- .Random.seed
  expect_marscore_error(estimates(test, target = ~site), "data")
  expect_identical(.Random.seed, state)
})
