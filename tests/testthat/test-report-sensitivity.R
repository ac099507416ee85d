air <- transform(airquality, season = ifelse(Month >= 7, "late", "early"))
test <- mar_score_test(Ozone ~ Wind + Temp + season, air, ~ Temp + season)

test_that("a report has the estimate under MAR, its range and its cautions", {
  result <- mar_sensitivity(test, c(-0.1, 0, 0.1))
  expect_true(any(nzchar(result$caution)))
  expect_says(
    mar_report(test, result),
    with(result[2, ], sprintf(
      "the mean was %.1f (95%% CI %.1f to %.1f)", estimate, conf.low, conf.high
    )),
    sprintf("from %.1f to %.1f", result$estimate[3], result$estimate[1]),
    sprintf("%.1f %s", abs(result$delta[-2]), c("higher", "lower")),
    "a few heavily weighted"
  )
})

test_that("the estimate under MAR is reported even if the grid lacks it", {
  mar <- sprintf("the mean was %.1f", mar_sensitivity(test, 0)$estimate)
  expect_says(mar_report(test, mar_sensitivity(test, c(0.01, 0.02))), mar)
})

test_that("the numbers of an analysis by delta are those of its estimator", {
  shift <- 4 * (3 - qnorm(0.975))
  expect_says(
    mar_report(toy_sensitivity(0, assume = c("MAR", "JR"))),
    "5 of 20 observations in arm a", "for arm b versus a was 3.0",
    sprintf("(95%% CI 1.0 to 5.0; p = %.4f)", 2 * pnorm(-3)),
    sprintf("in arm a were %.1f higher", shift),
    sprintf("in arm b were %.1f lower", shift),
    "2.5 (0.5 to 4.5) under jump to reference"
  )
})

test_that("groups and their tipping points are reported", {
  expect_report(test, mar_sensitivity(test, -4:4 / 50, ~season, by = ~season))
})

test_that("an analysis of other rows, or part of one, is refused", {
  result <- mar_sensitivity(test, c(0, 0.01))
  flexible <- update(test, method = "flexible")
  expect_says(mar_report(flexible, result), "the mean was")
  expect_marscore_error(
    mar_report(update(test, subset = Day > 1), result), "argument", "rows"
  )
  expect_marscore_error(mar_report(test, result[1:3]), "argument", "lost")
})

test_that("beside a separate test, only the test speaks of MAR", {
  rows <- simulate_rows()
  own <- mar_score_test(y ~ x + arm, rows, ~x)
  fitted <- mar_sensitivity(lm(y ~ arm + site, rows), by = ~arm)
  count <- function(report) lengths(gregexpr("MAR|at random", report))
  expect_identical(count(mar_report(own, fitted)), count(mar_report(own)))
  expect_says(mar_report(own, fitted), "missing values were as predicted")
  expect_says(mar_report(fitted), "values were missing at random")
})

test_that("a single assumption is stated once for several arms", {
  chicks <- mar_trial(weight ~ 1, ChickWeight, Chick, Time, arm = Diet)
  count_mar <- function(...) {
    report <- mar_report(mar_sensitivity(chicks, 0, ...))
    lengths(gregexpr("missing at random", report))
  }
  expect_identical(count_mar(), 1L)
  expect_identical(count_mar(c("MAR", "JR")), 3L)
})

test_that("a test and a fit of the same rows count the missing once", {
  fit <- lm(Ozone ~ Solar.R + Temp, air)
  report <- function(formula) {
    suppressWarnings(
      mar_report(mar_score_test(formula, air, ~Temp), mar_sensitivity(fit))
    )
  }
  same <- report(Ozone ~ Solar.R + Temp)
  expect_says(same, "37 of 153", "excluded 7")
  expect_no_match(same, "35 of 146")
  expect_says(
    report(Ozone ~ Wind + Temp), "37 of 153",
    "In the sensitivity analysis, the outcome was missing for 35 of 146"
  )
})

test_that("a report follows the first variable that is no curve", {
  rows <- simulate_rows()
  report <- mar_report(mar_sensitivity(lm(y ~ poly(x, 2) + arm, rows), 0))
  expect_says(
    report, "y on arm, adjusting for a polynomial in x with 2 df",
    "difference for drug versus control", "(White et al. 2018"
  )
  expect_says(
    mar_report(mar_sensitivity(lm(y ~ poly(x, 2), rows), 0)), "2 df (term 2)"
  )
  trend <- mar_sensitivity(lm(y ~ ordered(site), rows), 0)
  expect_says(mar_report(trend), "coefficient of site (linear)")
})

test_that("shifts are set beside the spread of the recorded values", {
  rows <- simulate_rows()
  report <- mar_report(mar_sensitivity(lm(y ~ arm, rows), by = ~arm))
  expect_says(report, sprintf("deviation of %.2f.", sd(rows$y, na.rm = TRUE)))
})

test_that("beside a test of as many other rows, an analysis has its count", {
  early <- mar_score_test(Ozone ~ Wind + Temp, air, ~Temp, subset = Month < 7)
  late <- mar_sensitivity(lm(Ozone ~ Wind, air, subset = Month > 7), 0)
  expect_says(mar_report(early, late), "26 of 61", "6 of 61 observations (10%)")
})
