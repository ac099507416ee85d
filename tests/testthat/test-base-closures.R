test_that("a stored function keeps what it needs and nothing more", {
  make <- function() {
    ballast <- numeric(1e5)
    step <- 2
    even <- function(n) if (n == 0) TRUE else odd(n - 1)
    odd <- function(n) if (n == 0) FALSE else even(n - 1)
    list(function(n, by = step) even(n * by + 1), length(ballast))[[1]]
  }
  copy <- self_contained(make())
  expect_false(copy(3))
  expect_true(copy(3, by = 1))
  expect_lt(length(serialize(copy, NULL)), 2e4)
})
