trial <- simulate_trial()

test_that("a transformation may not turn a recorded outcome into NA or Inf", {
  negative <- sum(trial$y < 0, na.rm = TRUE)
  expect_marscore_error(
    mar_score_test(log(y) ~ age + base, trial), "transformation",
    paste(negative, "rows")
  )
  for (formula in c(
    log(pmax(y, 0)) ~ age, ifelse(y > 2, NA, y) ~ age, log(trial$y) ~ age,
    cut(y, c(-1, 0, 1)) ~ age
  )) {
    expect_marscore_error(mar_score_test(formula, trial), "transformation")
  }
  trial$text <- replace(as.character(trial$y), 1, "n/a")
  expect_marscore_error(
    mar_score_test(as.numeric(text) ~ age, trial), "transformation", "1 row"
  )
})

test_that("rows outside the subset are not held against a transformation", {
  kept <- is.na(trial$y) | trial$y > 0
  expect_identical(
    z_of(mar_score_test(log(y) ~ age + base, trial, ~age, subset = kept)),
    trial_z(transform(trial[kept, ], y = log(y)))
  )
})

test_that("the outcome cannot be a covariate", {
  refuses <- function(pattern, ...) {
    expect_marscore_error(mar_score_test(...), "outcome_as_covariate", pattern)
  }
  refuses("in `propensity`", y ~ age, trial, ~ age + y)
  refuses("in `propensity`", exp(y) ~ age, trial, ~ is.na(y))
  refuses("in `propensity`", I(y - base) ~ age, trial, ~y)
  refuses("in `dispersion`", y ~ age, trial, dispersion = ~ I(y^2))
  refuses("both sides", y ~ age + offset(y), trial)
  refuses("both sides", y ~ a * y, trial, start = c(a = 1))
})

test_that("a change from baseline may be adjusted for the baseline", {
  expect_identical(
    z_of(mar_score_test(I(y - base) ~ age + base, trial, ~age)),
    trial_z(transform(trial, y = y - base))
  )
})

test_that("a failed transformation is found however it reaches the outcome", {
  trial$grade <- ceiling(2 * plogis(trial$y)) + (trial$ward == 1)
  points <- c(10, 20)
  hidden <- function() log(trial$y)
  for (formula in c(
    log(get("y")) ~ age, with(trial, log(y)) ~ age, cbind(log(y))[, 1] ~ age,
    points[grade] ~ age, hidden() ~ age
  )) {
    expect_marscore_error(mar_score_test(formula, trial), "transformation")
  }
})

test_that("a mean of no items is missing, but its failed logarithm is not", {
  items <- data.frame(first = trial$y, second = replace(trial$y, 1:150, NA))
  expect_near(
    z_of(
      mar_score_test(rowMeans(items, na.rm = TRUE) ~ age + base, trial, ~age)
    ),
    trial_z(trial)
  )
  expect_marscore_error(
    mar_score_test(log(rowMeans(items, na.rm = TRUE)) ~ age, trial),
    "transformation", paste(sum(trial$y < 0, na.rm = TRUE), "rows")
  )
})

test_that("the outcome is known by any route", {
  numbers <- trial[c("y", "age", "base")]
  for (formula in c(get("y") ~ ., numbers[["y"]] ~ .)) {
    expect_identical(
      z_of(mar_score_test(formula, numbers, ~age)), trial_z(trial)
    )
  }
  expect_marscore_error(
    mar_score_test(y ~ age, trial, ~ trial$y), "outcome_as_covariate"
  )
})

with_outcome <- function(outcome) replace(trial, "y", list(outcome))

test_that("NaN counts as missing", {
  expect_identical(
    trial_z(with_outcome(ifelse(is.na(trial$y), NaN, trial$y))), trial_z(trial)
  )
})

test_that("nothing missing and nothing recorded are told apart", {
  expect_marscore_error(
    trial_test(with_outcome(trial$k)), "none_missing", "`y`"
  )
  expect_marscore_error(trial_test(with_outcome(NA)), "all_missing", "`y`")
})

test_that("text and many-level outcomes are refused, with their values", {
  refuses <- function(outcome, pattern) {
    expect_marscore_error(trial_test(with_outcome(outcome)), "outcome", pattern)
  }
  for (text in c("12,5", ".", "n/a", "")) {
    refuses(
      ifelse(is.na(trial$y), text, round(trial$y, 2)),
      paste0("such as \"", text, "\".*na.strings")
    )
  }
  refuses(trial$site, "more than two levels.*east")
  refuses(factor(ifelse(is.na(trial$y), " ", "yes")), "blank level")
  refuses(addNA(factor(ifelse(is.na(trial$y), NA, "yes"))), "blank level")
  refuses(cbind(trial$y, 1), "2 columns")
})

test_that("infinite and extreme outcomes are refused", {
  expect_marscore_error(
    trial_test(with_outcome(replace(trial$y, 1:2, -Inf))), "not_finite",
    "2 rows"
  )
  expect_marscore_error(trial_test(with_outcome(trial$y * 1e200)), "range")
  expect_marscore_error(trial_test(with_outcome(trial$y * 1e-200)), "range")
})

test_that("a missing-value code far from the rest gets a warning", {
  for (code in c(-99, -999, 9999, 98)) {
    expect_marscore_warning(
      trial_test(with_outcome(replace(trial$y, 1:20, code))), "missing_code",
      paste(code, "in 20 rows")
    )
  }
  coded <- with_outcome(replace(exp(trial$y), 1:20, 9999))
  expect_marscore_warning(mar_score_test(log(y) ~ age, coded), "missing_code")
  expect_silent(trial_test(with_outcome(pmin(round(80 + 15 * trial$y), 99))))
})
