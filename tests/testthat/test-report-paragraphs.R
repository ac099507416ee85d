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

test_that("variables go by the labels that are given", {
  labels <- c(Ozone = "ozone", Wind = "wind speed", other = "unused")
  report <- mar_report(test, labels = labels)
  expect_says(report, "values of ozone were", "of wind speed", "on Temp")
  expect_identical(mar_report(test, labels = as.list(labels)), report)
  expect_marscore_error(mar_report(test, labels = "ozone"), "argument", "named")
})

test_that("an expression is put into words", {
  words <- c(
    "log(y)" = "log pain", "log(y + 1)" = "log (pain + 1)",
    "I(y > 3)" = "pain > 3", "log(y) - log(y0)" = "log(pain) - log(y0)",
    y_missing = "the indicator of missing pain",
    "previous(y)" = "pain at the previous visit",
    "previous(log(y), 2)" = "log pain 2 visits before",
    "earlier(y)" = "the mean of pain at earlier visits", "a b" = "own"
  )
  known <- c(y = "pain", "a b" = "own", y = "second choice")
  expect_identical(vapply(names(words), in_prose, "", known), words)
})

test_that("a variable's own label is the default", {
  attr(airquality$Ozone, "label") <- "ozone in ppb"
  attr(airquality$Wind, "label") <- "wind speed"
  own <- mar_score_test(log(Ozone) ~ Wind + Temp, airquality, ~Temp)
  expect_says(mar_report(own), "of log ozone in ppb", "of wind speed")
  expect_says(mar_report(own, labels = c(Wind = "the wind")), "of the wind")

  attr(antidepressant$change, "label") <- "change in HAMD-17"
  dropout <- mar_dropout_test(
    change ~ baseline, antidepressant, patient, week, ~ previous(change)
  )
  expect_says(
    mar_report(dropout, labels = c(week = "study week")),
    "values of change in HAMD-17", "by study week 6"
  )
})
