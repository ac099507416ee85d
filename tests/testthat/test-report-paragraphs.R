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
