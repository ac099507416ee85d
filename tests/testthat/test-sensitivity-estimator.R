test_that("a new estimator gets its print, plot and report for nothing", {
  # The mean of y, with every missing value put at the recorded mean plus delta
  y <- c(1:8, NA, NA)
  .S3method("method_sentences", "filling", function(...) "Gaps were filled.")
  estimator <- new_estimator(
    at = function(grid, assume) {
      list(estimate = t(4.5 + grid / 5), std.error = t(1 + 0 * grid))
    },
    study = list(kind = "sample", outcome = "pain", recorded = !is.na(y)),
    effects = list(term = "level", measure = "mean"),
    shift = list(values = "missing", scale = "identity"),
    search = list(step = 1, reach = 100), method = list(code = "filling")
  )
  result <- new_sensitivity(estimator, cbind(c(-2, 0, 3)), 0.95)

  expect_says(
    printed(result), "Sensitivity analysis of pain: the mean",
    "4.50 1.00 2.54 to 6.46", "2 of 10 observations. Gaps were filled.",
    sprintf("inconclusive at delta = %.1f.", 5 * (qnorm(0.975) - 4.5))
  )
  expect_identical(c(mar_report(result)), paste0(
    "Methods. We estimated the mean of pain. Gaps were filled. In a ",
    "sensitivity analysis, the missing values were shifted. We used the R ",
    "package marscore ", packageVersion("marscore"), ".\n\nResults. The ",
    "outcome was missing for 2 of 10 observations (20%). If values were ",
    "missing at random, the mean was 4.5 (95% CI 2.5 to 6.5). It ranged from ",
    "4.1 to 5.1 if the missing values were from 2.0 lower to 3.0 higher than ",
    "predicted."
  ))
  expect_identical(summary(result)[["Estimate (95% CI)"]], c(
    "4.5 (2.5 to 6.5)", "4.1 (2.1 to 6.1)", "5.1 (3.1 to 7.1)"
  ))
  calls <- drawn(result)
  curve <- calls[names(calls) == "C_plotXY"][[2]][[1]]
  expect_equal(curve[c("x", "y")], list(x = c(-2, 0, 3), y = c(4.1, 4.5, 5.1)))
  expect_identical(calls$C_title[[4]], "pain: mean")
})

test_that("an estimator that is incomplete or at odds with itself is refused", {
  refuses <- function(pattern, ...) {
    expect_error(do.call(new_estimator, toy_arguments(...)), pattern)
  }
  refuses("kind", study = list(kind = NULL))
  refuses("kind", study = list(kind = "census"))
  refuses("link", study = list(link = "logit"))
  refuses("group", study = list(recorded = TRUE))
  refuses("measure", effects = list(measure = "hazard"))
  refuses("reference", effects = list(reference = NA))
  refuses("variable", effects = list(variable = "dose"))
  refuses("scale", shift = list(scale = NULL))
  refuses("values", shift = list(values = "some"))
  refuses("count", shift = list(values = "after_dropout", count = c(6, 0)))
  refuses("count", shift = list(count = c(4, 0)))
  refuses("multiplies", shift = list(multiplies = "odds"))
  refuses("unit", shift = list(parameter = "gamma"))
  refuses("bounds", shift = list(bounds = 0:1))
  refuses("reach", search = list(reach = 1:3))
  refuses("no words", method = list(code = "guesswork"))
  refuses("assume", assume = "J2R")
  refuses("cautions", cautions = list(unheard_of = TRUE))
  expect_error(toy_sensitivity(0, function(delta) 1), "combination")
})

test_that("an effect's scale is apart from its shift's", {
  result <- toy_sensitivity(
    0, effects = list(measure = "risk_difference"),
    shift = list(scale = "logit", multiplies = "odds", sd = NULL)
  )
  expect_says(
    mar_report(result), "the risk difference for arm b versus a was 3.0",
    "times the predicted odds"
  )
  expect_says(printed(result), "b vs a under MAR", "on the log odds scale;")
})

test_that("losing more rows than are shifted is a caution", {
  rows <- simulate_rows(missing = 0.03)
  rows$x[which(!is.na(rows$y))[1:40]] <- NA
  result <- suppressWarnings(mar_sensitivity(lm(y ~ x, rows), 0))
  expect_match(result$caution, "more rows were left out")
  expect_says(mar_report(result), "excluded 40 more", "any bias from that")
  expect_identical(toy_sensitivity(0, study = list(excluded = 10L))$caution, "")
})
