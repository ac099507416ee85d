long <- simulate_visits()
expected <- visits_z(long)

test_that("the arm is one factor among the terms, however it is given", {
  long$dose <- 10 * (long$id %% 3)
  columns <- function(formula, arm) {
    trial <- mar_trial(formula, long, id, week, arm)
    colnames(target_matrix(trial$frame, "formula")$x)[-1]
  }
  expect_identical(columns(y ~ base, ~dose), c("dose10", "dose20", "base"))
  for (formula in c(y ~ base + dose, y ~ base + factor(dose))) {
    expect_identical(columns(formula, ~dose), c("base", "dose10", "dose20"))
  }
  long$drug <- long$arm == "b"
  expect_identical(
    columns(y ~ base * arm, ~drug), c("base", "drugTRUE", "base:drugTRUE")
  )
  long$arm <- ordered(long$arm, c("b", "none", "a"))
  expect_identical(columns(y ~ 1, ~arm), "arma")
  expect_marscore_error(columns(y ~ I(dose * base), ~dose), "argument", "arm")
})

test_that("an arm must not change, and a patient with none is dropped", {
  long$arm[[17]] <- "b"
  expect_marscore_error(visits_trial(long), "time_varying", "patient 17")
  long$arm <- ifelse(long$id == 17, "", as.character(long$arm))
  expect_marscore_warning(
    trial <- visits_trial(long, incomplete = "fill"), "incomplete", "`arm`"
  )
  expect_identical(levels(trial$arm), c("a", "b"))
})

test_that("a reason may be in the last row, the missed rows or every row", {
  long <- with_reasons(long)
  expected <- factor(long$why[1:300], exclude = "")
  last <- last_week(long)
  reasons <- function(why, rows = TRUE) {
    long$why <- why
    visits_trial(long[rows, ], why)$reason
  }
  expect_identical(reasons(long$why), expected)
  expect_identical(reasons(ifelse(is.na(long$y), long$why, NA)), expected)
  expect_identical(
    reasons(ifelse(long$week == last, long$why, " "), !is.na(long$y)), expected
  )
  expect_identical(reasons(replace(long$why, last == 4, "done")), expected)
  expect_identical(
    mar_trial(cbind(y1, y2, y3, y4) ~ 1, widen(long), reason = why)$reason,
    expected
  )
  row <- which(last == 3 & long$week == 2 & long$why == "moved")[[1]]
  long$why[[row]] <- "holiday"
  expect_marscore_error(reasons(long$why), "time_varying", "one reason")
  long$y[[row]] <- NA
  expect_identical(reasons(long$why), expected)
})

test_that("an arm of a few strays is named", {
  long$arm <- ifelse(long$id < 3, "Screen failure", as.character(long$arm))
  expect_marscore_warning(visits_trial(long), "text", "2 patients")
})

test_that("a recoding of the arm is the arm, in the propensity model too", {
  long$code <- as.integer(long$arm)
  trial <- mar_trial(y ~ base, long, id, week, relevel(arm, "b"))
  design <- target_matrix(trial$frame, "formula")
  expect_identical(colnames(design$x)[[2]], "arma")
  test <- mar_dropout_test(trial, ~ code + previous(y))
  expect_identical(test$checks$left_out, c("base", "earlier(y)"))
  expect_near(test$statistic, expected)
})
