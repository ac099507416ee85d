rows <- simulate_rows()
rows$spare <- replace(rows$years, 3:4, NA)
patients <- transform(simulate_patients(), spare = replace(age, 3:4, NA))
long <- patient_visits(patients)

# Each adds the variables of a formula to a test, a trial or a fit.
test <- mar_score_test(y ~ x + years, rows, ~x)
dropout <- mar_dropout_test(y ~ base, long, id, visit, ~ previous(y), "S2")
adders <- list(
  function(formula) mar_sensitivity(test, 0, formula, data = rows),
  function(formula) mar_sensitivity(dropout, 0, formula, data = long),
  function(formula) mar_sensitivity(lm(y ~ x, rows), 0, auxiliary = formula)
)

test_that("a test, a trial and a fit refuse an added variable alike", {
  for (add in adders[1:2]) {
    expect_error(
      add(~spare), "`spare` is missing in 2 rows",
      class = "marscore_error_incomplete"
    )
  }
  for (add in adders) {
    expect_error(add(~.), class = "marscore_error_argument")
    expect_error(add(~absent), class = "marscore_error_variable")
  }
})

test_that("a variable is computed on all rows, and checked on those in use", {
  source <- list(variables = rows, n = 200L, rows = 5:100)
  frame <- added_frame(~ scale(x) + spare + offset(years), "target", source)
  design <- target_matrix(frame, "target")
  expect_near(design$x, cbind(1, scale(rows$x), rows$spare)[5:100, ])
  expect_identical(design$offset, rows$years[5:100])
})

test_that("a code for missing is named in an added variable too", {
  rows$spare <- replace(rows$years, 1:9, -99)
  expect_warning(
    mar_sensitivity(lm(y ~ x, rows), 0, auxiliary = ~spare),
    class = "marscore_warning_missing_code"
  )
})
