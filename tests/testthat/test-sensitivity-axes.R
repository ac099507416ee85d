labels_of <- function(x) lapply(drawn(x)$C_title[3:4], deparse1)

test_that("the axes name the shifted values, their scale and the effect", {
  rows <- simulate_rows()
  fit <- glm(event ~ arm, binomial, rows)
  odds <- labels_of(mar_sensitivity(fit, by = ~arm))
  expect_match(odds[[1]], "in control: shift in log odds of missing values")
  risk <- labels_of(mar_sensitivity(glm(event ~ 1, binomial, rows)))
  expect_match(risk[[2]], "event: proportion (log odds)", fixed = TRUE)
  trial <- labels_of(mar_sensitivity(patients_trial(simulate_patients())))
  expect_match(trial[[2]], "in control: shift in values after dropout")
})

test_that("an axis of gamma has the deltas that it gives opposite", {
  withr::local_pdf(NULL)
  test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
  result <- mar_sensitivity(test, -2:2 / 100)
  found <- analysis_findings(result)
  axis <- panel_axis(found$answers[[1]], 1L, found, by_gamma = TRUE)
  expect_identical(axis$at, result$gamma)
  expect_identical(axis$opposite[[1]]$at, result$delta)
})

test_that("a title that its panel cannot hold is cut short", {
  rows <- simulate_rows()
  levels(rows$arm) <- paste(levels(rows$arm), strrep("at length ", 5))
  result <- mar_sensitivity(glm(event ~ arm, binomial, rows), by = ~arm)
  expect_match(labels_of(result)[[1]], ": shift in log odds\"$")
})
