test_that("a level that would pass for a value takes its variable's name", {
  study <- list(kind = "trial", by = "dose")
  expect_identical(
    in_group_words(c("drug", "0.5", "A", "TRUE", NA), study),
    c(" in drug", " in dose 0.5", " in dose A", " in dose TRUE", "")
  )
  expect_identical(
    group_words(c("drug", "2", "no"), "dose", study),
    c("the drug arm", "the arm with dose 2", "the arm without dose")
  )
})

test_that("the outcome has its visit and its event, each once", {
  words <- function(...) outcome_words(list(outcome = "bdi", ...))
  expect_identical(words(visit = "month 8"), "bdi at month 8")
  expect_identical(words(visit = "bdi.8m"), "bdi.8m")
  expect_identical(words(event = "severe"), "bdi (severe)")
})
