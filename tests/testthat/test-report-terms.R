test_that("log odds are reported as odds ratios", {
  logistic <- function(estimate) {
    mar_report(toy_sensitivity(
      0, estimate, search = list(reach = Inf),
      effects = list(measure = "odds_ratio", scale = "logit"),
      shift = list(scale = "logit", multiplies = "odds", sd = NULL)
    ))
  }
  root <- atanh((qnorm(0.975) - 2.5) / 2)
  expect_says(
    logistic(function(delta) 2.5 + 2 * tanh(delta[, 2]) + tanh(delta[, 1]) / 4),
    sprintf("odds ratio for arm b versus a was %.2f", exp(2.5)),
    sprintf("in arm b had %.2f times the predicted odds", exp(root)),
    "values in arm a alone anywhere from all non-events to all events"
  )
})

test_that("a report has labels, and no name that R made up", {
  air <- transform(airquality, season = ifelse(Month >= 7, "late", "early"))
  test <- mar_score_test(Ozone ~ Wind + Temp + season, air, ~ Temp + season)
  report <- function(target) {
    mar_report(
      mar_sensitivity(test, 0, target),
      labels = c(Ozone = "ozone", Wind = "wind speed", season = "the season")
    )
  }
  expect_says(report(~ Wind + season), "unit of wind speed", "for the season")
  expect_says(report(~ season * Wind), "early, where wind speed was 0, was")
  expect_says(report(~ season * poly(Wind, 2)), "of the season (late)")
  expect_no_match(report(~ season + Wind), "seasonlate|Ozone|Wind")
})

test_that("numbers show two digits of the standard error", {
  report <- function(estimate, error) {
    mar_report(toy_sensitivity(0, at = function(grid, assume) {
      each <- function(value) matrix(value, 1, nrow(grid))
      list(estimate = each(estimate), std.error = each(error))
    }))
  }
  expect_says(report(7.54, 3.5), "was 7.5 (95% CI 0.7 to 14.4;")
  expect_says(report(7540, 350), "was 7,540 (95% CI 6,854 to 8,226;")
  # A limit is not rounded to 0.
  expect_says(report(1.963, 1), "was 1.963 (95% CI 0.003 to 3.923;")
})
