shifts_of <- function(...) answer_of(toy_sensitivity(...))$chosen$shifts

test_that("a scenario is the one shift that the user asked for", {
  chosen <- shifts_of(data.frame(a = 0, b = -2))
  expect_identical(chosen, list(group = "b", delta = -2))
  expect_identical(shifts_of(c(0, 3)), list(group = NA, delta = 3))
  expect_null(shifts_of(-2:2))
  expect_null(shifts_of(0))
})

test_that("a group with nothing to shift is no part of a scenario", {
  some <- list(values = "after_dropout", count = c(0L, 5L))
  chosen <- shifts_of(c(0, 3), shift = some)
  expect_identical(chosen, list(group = "b", delta = 3))
  expect_null(shifts_of(data.frame(a = 1, b = 0), shift = some))
})

test_that("the nearest attainable row that loses the conclusion is quoted", {
  # Only shifts in the same direction add up, so there is no joint point.
  lost <- function(...) {
    falling <- function(delta) 3 - rowSums(delta) / 4
    result <- bounded_toy(data.frame(...), c(2, 8), estimate = falling)
    answer_of(result)$lost$shifts$delta
  }
  expect_equal(lost(a = c(1, 2.5, 2), b = c(1, 2, 3)), c(2.5, 2))
  expect_equal(lost(a = 3.5, b = 1), 3)
})

test_that("a range leaves out the rows that are not attainable", {
  result <- bounded_toy(data.frame(a = 0, b = -9:9), c(2.5, 9.5))
  range <- answer_of(result)$range
  expect_equal(range[1:2], list(estimate = c(2.5, 4), delta = c(-2, 4)))
})
