test_that("log odds are reported as odds ratios", {
  logistic <- function(estimate) {
    mar_report(toy_sensitivity(
      0, estimate, reach = Inf, facts = list(link = "logit", binary = TRUE)
    ))
  }
  root <- atanh((qnorm(0.975) - 2.5) / 2)
  expect_says(
    logistic(function(delta) 2.5 + 2 * tanh(delta[, 2]) + tanh(delta[, 1]) / 4),
    sprintf("odds ratio for arm b versus arm a was %.0f", exp(2.5)),
    sprintf("in arm b had %.2f times the predicted odds", exp(root)),
    "none to all of the missing values in arm a counted as events"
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
  expect_says(report(~ season * Wind), "coefficient of the season (late)")
  expect_no_match(report(~ season + Wind), "seasonlate|Ozone|Wind")
})
