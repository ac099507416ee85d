test_that("numbers must be single, finite and within their limits", {
  for (bad in list(NA, "1", 1:2, Inf, 0, NULL)) {
    expect_error(
      check_number(bad, "x", above = 0), "`x` .* above 0",
      class = "marscore_error_argument"
    )
  }
  expect_error(check_numbers(c(1, -1), "x", above = 0), "`x[2]`", fixed = TRUE)
  expect_error(check_count(1.5, "n"), "whole number")
  expect_no_error(check_count(3, "n"))
})

test_that("a choice may be shortened, unless that is refused", {
  choices <- c("less", "logit")
  expect_identical(match_choice(NULL, "x", choices), "less")
  expect_identical(match_choice("log", "x", choices), "logit")
  expect_error(match_choice("l", "x", choices), "one of")
  expect_error(match_choice("log", "x", choices, find = match), "one of")
})

test_that("what lands in the dots is named, and not evaluated", {
  takes <- function(..., level) check_no_dots(...)
  expect_error(takes(levl = stop("evaluated")), "Did you mean `level`")
  expect_error(takes(1), "too many unnamed")
})
