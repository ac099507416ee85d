test_that("a result by delta has its columns, for each assumption in turn", {
  result <- toy_sensitivity(
    c(-1, 2), assume = c("MAR", "JR"), effects = list(df = 12)
  )
  expect_named(result, c(
    "delta_a", "delta_b", "term", "estimate", "std.error", "conf.low",
    "conf.high", "p.value", "caution", "assume", "mean_a"
  ))
  expect_identical(result$assume, rep(c("MAR", "JR"), each = 4))
  expect_identical(result$delta_b, rep(c(-1, -1, 2, 2), 2))
  expected <- with(result, 3 - (assume == "JR") / 2 + (delta_b - delta_a) / 4)
  expect_equal(result$estimate, expected)
  expect_equal(result$p.value, 2 * pt(-expected, 12))
  expect_equal(result$conf.low, expected - qt(0.975, 12))
  expect_identical(result$mean_a, result$delta_a)
})

test_that("no combination is estimated twice", {
  asked <- new.env()
  toy_sensitivity(NULL, function(delta) {
    asked$grid <- rbind(asked$grid, delta)
    3 + tanh(delta[, 2] - delta[, 1]) * 2
  })
  expect_identical(anyDuplicated(asked$grid), 0L)
})

test_that("a fit that fails on the user's grid is an error", {
  fragile <- function(delta) ifelse(delta[, 1] > 3, NA, 5)
  expect_marscore_error(toy_sensitivity(c(0, 4), fragile), "convergence")
})
