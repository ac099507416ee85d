test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)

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
    "I(y > 3)" = "pain above 3", "log(y) - log(y0)" = "log pain - log y0",
    "splines::ns(y, df = 4)" = "a natural spline of pain with 4 df",
    "poly(log(y), 2)" = "a polynomial in log pain with 2 df",
    "ns(y, knots = c(1, 2))" = "a natural spline of pain",
    "factor(d$y, 1:2, c(\"a)\", \"b,\"))" = "pain", "I(y^2)" = "pain squared",
    "y %in% c(\"y\", \"a > b\")" = "pain equal to \"y\" or \"a > b\"",
    "log(`a b`)" = "log own", "log(y, 10)" = "log(pain, 10)",
    "mine(y)" = "mine(pain)", "f()" = "f()", "dose (mg" = "dose (mg",
    "!y %in% 1:3" = "pain other than 1 to 3", "!(y == 1)" = "pain other than 1",
    "sqrt(y + 1)" = "the square root of (pain + 1)", "Surv(y, d)" = "pain",
    "Surv(t, d)" = "the time to the event",
    "!is.na(y)" = "recorded pain", "yes!" = "yes!",
    y_missing = "y_missing", "log2(y)" = "log2 pain",
    "previous(y)" = "pain at the previous visit",
    "previous(log(y), 2)" = "log pain 2 visits before",
    "earlier(y)" = "the mean of pain at earlier visits", "a b" = "own"
  )
  known <- c(y = "pain", "a b" = "own", y = "second choice")
  expect_identical(vapply(names(words), name_words, "", known), words)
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

test_that("a label that is a question or a key is not used as a name", {
  rows <- simulate_rows()
  report <- function(label, ...) {
    attr(rows$x, "label") <- label
    mar_report(mar_sensitivity(lm(y ~ x, rows), 0, data = rows), ...)
  }
  expect_says(report("body mass"), "per unit of body mass")
  expect_says(report("SMOKES, 1:YES, 0:NO"), "per unit of x")
  expect_says(report(strrep("long ", 9)), "per unit of x")
  expect_says(report("", labels = c(x = "ratio a:b")), "per unit of ratio a:b")
})

test_that("only an indicator that the trial made is called one", {
  patients <- simulate_patients()
  patients$base[1:6] <- NA
  patients$teeth_missing <- patients$age
  trial <-
    patients_trial(patients, y ~ base + teeth_missing, incomplete = "fill")
  test <-
    suppressWarnings(mar_dropout_test(trial, ~ previous(y), method = "S2"))
  for (result in list(mar_sensitivity(trial, 0), test)) {
    expect_says(
      mar_report(result, labels = c(base = "pain")), "teeth_missing",
      "the indicator of missing pain"
    )
  }
})
