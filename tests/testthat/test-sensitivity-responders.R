rows <- transform(antidepressant, score = baseline + change)
read_depression <- function(formula = change ~ baseline, ...) {
  mar_trial(formula, rows, ~patient, ~week, arm = ~therapy, ...)
}
trial <- read_depression()
numbers <- function(responder, object = trial, ...) {
  result <- mar_sensitivity(
    object, data.frame(drug = 2, placebo = -1), "JR", responder = responder, ...
  )
  unlist(tidy(result)[c("estimate", "std.error", "mean_drug", "se_drug")])
}
halved <- numbers(~ change <= -baseline / 2)

test_that("a rule is known by its values, however it is written", {
  half <- 0.5
  expect_near(numbers(~ (change / baseline <= -half)), halved)
  expect_near(numbers(~ baseline <= -2 * change), halved)
  expect_near(
    numbers(~ score <= baseline / 2, read_depression(score ~ baseline)), halved
  )
  computed <- read_depression(I(score - baseline) ~ baseline)
  expect_near(numbers(~ score - baseline <= -baseline / 2, computed), halved)
  shifted <- read_depression(change ~ baseline + offset(baseline / 3))
  expect_near(numbers(~ change <= -baseline / 2, shifted), halved, 1e-7)
})

test_that("the opposite rule gives the complement, and ties follow the rule", {
  expect_near(
    numbers(~ change > -baseline / 2), c(0, 0, 1, 0) + c(-1, 1, -1, 1) * halved
  )
  expect_gt(halved[[3]] - numbers(~ change < -baseline / 2)[[3]], 0.01)
})

test_that("a rule that is no threshold of the outcome is refused", {
  refuses <- function(rule, pattern, kind = "argument") {
    expect_marscore_error(numbers(rule), kind, pattern)
  }
  refuses(~ change == 0, "one of")
  refuses(~ change < 0 & baseline > 20, "one of")
  refuses(~ abs(change) > 5, "linear")
  refuses(~ baseline > 20, "linear")
  refuses(~ change < median(change, na.rm = TRUE), "linear")
  refuses(~ change / (baseline - 18) < 0, "no threshold for")
  refuses(~ score <= 7, "with `change`", "time_varying")
})

test_that("one arm gets its share of responders", {
  one <- mar_trial(change ~ 1, rows, patient, week, subset = therapy == "drug")
  y <- one$outcome[, 4]
  result <- mar_sensitivity(one, c(-1e3, 1e3), responder = ~ change < -7)
  expect_near(
    result$estimate, c(mean(y < -7 | is.na(y)), mean(y < -7 & !is.na(y)))
  )
  expect_true(all(is.na(result$p.value)))
})

test_that("the print and the report define a response", {
  result <- mar_sensitivity(trial, -2:2, responder = ~ change <= -baseline / 2)
  expect_snapshot(result)
  expect_report(result)
})
