test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)

test_that("a report is one string, which prints wrapped", {
  report <- mar_report(test)
  expect_type(report, "character")
  expect_length(report, 1)
  expect_match(report, "^Methods[.] [^\n]+\n\nResults[.] [^\n]+$", perl = TRUE)
  expect_match(report, "Biometrics 79(2), 1268-1279", fixed = TRUE)
  expect_match(report, format(packageVersion("marscore")), fixed = TRUE)
  withr::local_options(width = 50)
  lines <- capture.output(shown <- print(report))
  expect_lte(max(nchar(lines)), 50)
  expect_identical(paste(lines, collapse = " "), gsub("\n", " ", c(report)))
  expect_identical(shown, report)
})

test_that("only a test and its analysis are taken", {
  expect_marscore_error(mar_report(summary(test)), "argument", "`object`")
  expect_marscore_error(mar_report(test, test), "argument", "`sensitivity`")
})

test_that("a report quotes the version that made its results, or none", {
  analysis <- mar_sensitivity(test, 0)
  made_by <- function(x, version) structure(x, version = version)
  expect_says(mar_report(made_by(test, "9.1")), "package marscore 9.1.\n")
  expect_says(mar_report(made_by(analysis, "9.1")), "package marscore 9.1.\n")
  expect_says(mar_report(made_by(test, "9.1"), analysis), "package marscore.\n")
  expect_says(mar_report(made_by(test, NULL), analysis), "package marscore.\n")
})

test_that("`unit` is the word for the rows wherever they are named", {
  patients <- simulate_patients()
  patients$base[1] <- NA
  trial <- patients_trial(patients)
  rows <- simulate_rows()
  rows$x[1] <- NA
  results <- suppressWarnings(list(
    mar_sensitivity(trial), mar_score_test(y ~ x + arm, rows, ~arm),
    mar_dropout_test(trial, ~ previous(y), method = "S2"),
    mar_sensitivity(lm(y ~ arm + x, rows), effect = ~arm)
  ))
  for (result in results) {
    report <- mar_report(result, unit = "children")
    expect_match(report, "[0-9] children")
    expect_no_match(report, "patient|observation|\\b1 children")
  }
})

test_that("`digits` gives the decimals of estimates and of their shifts", {
  expect_says(
    mar_report(toy_sensitivity(0), digits = 3), "3.000 (95% CI 1.040 to 4.960",
    "were 4.160 lower"
  )
  fit <- glm(event ~ arm, binomial, simulate_rows())
  expect_says(
    mar_report(mar_sensitivity(fit, 0), digits = 1),
    sprintf("was %.1f (95%%", exp(coef(fit)[[2]]))
  )
})
