trial <- simulate_trial()
trial$arm <- trial$ward %% 3
estimates <- function(...) mar_sensitivity(..., gamma = 0.3)$estimate

test_that("variables that the test kept need no data", {
  expected <- estimates(
    mar_score_test(y ~ base + arm, trial), target = ~ factor(arm), data = trial
  )
  gone <- local({
    vanished <- trial
    list(
      mar_score_test(y ~ base + arm, vanished),
      mar_score_test(y ~ base + factor(arm), vanished)
    )
  })
  expect_identical(estimates(gone[[1]], target = ~ factor(arm)), expected)
  expect_length(estimates(gone[[2]], target = ~ factor(arm)), 3)
  expect_marscore_error(
    estimates(gone[[1]], target = ~site), "data", "vanished"
  )
  expect_length(estimates(gone[[1]], target = ~site, data = trial), 3)
})

test_that("other variables come from the rows that the test used", {
  holed <- transform(trial, age = replace(age, 1:9, NA))
  test <- suppressWarnings(
    mar_score_test(exp(y) ~ poly(age, 2) + base, holed, ~age, subset = arm > 0)
  )
  kept <- subset(holed, arm > 0 & !is.na(age))
  direct <- mar_score_test(exp(y) ~ age + I(age^2) + base, kept, ~age)
  cutoff <- 2
  target <- ~ site + I(k > cutoff)
  expect_equal(
    estimates(test, target = target), estimates(direct, target = target)
  )
})

test_that("variables can come from the environment", {
  with(trial, expect_identical(
    estimates(mar_score_test(y ~ age + base), target = ~site),
    estimates(mar_score_test(y ~ age + base, trial), target = ~site)
  ))
})

test_that("a bad target is refused", {
  test <- mar_score_test(y ~ age + base, trial)
  refuses <- function(target, kind) {
    expect_marscore_error(estimates(test, target = target), kind)
  }
  refuses(y ~ age, "argument")
  refuses(~., "argument")
  refuses(~0, "argument")
  refuses(~y, "outcome_as_covariate")
  refuses(~absent, "variable")
  refuses(~ ifelse(k > 1, k, NA), "incomplete")
})

test_that("a term has one value for a row, whatever the subset", {
  part <- mar_score_test(y ~ age + base, trial, subset = base > -0.5)
  trial$high <- trial$base > mean(trial$base)
  expect_identical(
    estimates(part, target = ~ I(base > mean(base))),
    estimates(part, target = ~high, data = trial)
  )
  gone <- local({
    vanished <- trial
    mar_score_test(y ~ age + exp(base), vanished, subset = base > -0.5)
  })
  expect_marscore_error(estimates(gone, target = ~ scale(age)), "data")
  expect_identical(
    estimates(gone, target = ~ I(base > 0)),
    estimates(gone, target = ~ I(base > 0), data = trial)
  )
})

test_that("a target sees the labels and codes that the test saw", {
  skip_if_not_installed("haven")
  trial$dose <- c(0, 10, 50)[trial$arm + 1]
  test <- local({
    vanished <- trial
    vanished$dose <- haven::labelled(
      trial$dose, c(none = 0, low = 10, high = 50)
    )
    mar_score_test(y ~ age + dose, vanished, subset = ward > 2)
  })
  plain <- mar_score_test(y ~ age + factor(dose), trial, subset = ward > 2)
  expect_equal(
    estimates(test, target = ~ log1p(dose)),
    estimates(plain, target = ~ log1p(dose))
  )
  expect_identical(
    mar_sensitivity(test, 0, ~ haven::as_factor(dose))$term[3],
    "haven::as_factor(dose)high"
  )
})
