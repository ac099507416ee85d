test_that("without a tipping point, a report says how far the search went", {
  expect_says(
    mar_report(toy_sensitivity(0, function(delta) 3 + rowSums(delta) / 100)),
    "in either group alone anywhere up to 20.0 lower or higher than"
  )
})

test_that("a region is rounded inwards", {
  slow <- function(delta) 3 + delta[, 2] / 100
  expect_says(
    mar_report(bounded_toy(0, c(2.01, 8.98), slow)),
    "from 2.9 lower to 3.9 higher than predicted"
  )
  ratios <- bounded_toy(0, 5 + log(c(0.251, 3.999)), slow)
  attr(ratios, "settings")$shift[c("scale", "multiplies")] <- c("log", "rate")
  expect_says(mar_report(ratios), "from 0.26 to 3.99 times the predicted rate")
})

test_that("a factor is a number however small, and keeps apart from 1", {
  expect_identical(
    vapply(log(c(0.00034, 0.46, 1.004, 1.57, 14.7, 3400)), factor_words, ""),
    c("0.00034", "0.46", "1.004", "1.57", "14.7", "3,400")
  )
})
