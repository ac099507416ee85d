test_that("every crossing that a grid brackets is found", {
  at <- 0:7
  expect_near(crossings(sin, at, sin(at), 0.5), c(1, 5, 13) * pi / 6, 1e-6)
})

test_that("a positive root is found from a far guess", {
  expect_equal(positive_root(function(x) x^2 - 1e12, 0.01), 1e6)
})

test_that("a value is computed once", {
  draw <- remembering(function(at) runif(1))
  withr::local_seed(1)
  expect_identical(draw(0), draw(-0))
  expect_false(draw(0) == draw(1))
})
