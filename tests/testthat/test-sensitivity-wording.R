test_that("a level that would pass for a value takes its variable's name", {
  expect_identical(
    group_words(c("drug", "0.5", "A", "TRUE", NA), list(by = "dose")),
    c(" in drug", " in dose 0.5", " in dose A", " in dose TRUE", "")
  )
})

test_that("what is missing is counted in each group", {
  settings <- list(n = c(1200, 80), n_missing = c(3, 0), groups = c("old", "2"))
  expect_identical(
    missing_counts(settings), "3 of 1,200 rows in old and 0 of 80 in group 2"
  )
})

test_that("the outcome has its visit and its event, each once", {
  words <- function(...) outcome_words(list(name = "bdi", ...))
  expect_identical(words(visit = "month 8"), "bdi at month 8")
  expect_identical(words(visit = "bdi.8m"), "bdi.8m")
  expect_identical(words(event = "severe"), "bdi (severe)")
})
