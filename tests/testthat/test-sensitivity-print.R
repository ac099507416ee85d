test_that("a large grid is left to tidy(), and a small one is shown", {
  expect_snapshot(toy_sensitivity(NULL))
  expect_snapshot(toy_sensitivity(data.frame(a = 0, b = c(-2, -6))))
})

test_that("many answers share one table", {
  expect_snapshot(toy_sensitivity(0, assume = c("MAR", "JR", "CR", "LMCF")))
})

test_that("a print gives the region that held, and what two groups can do", {
  expect_snapshot(bounded_toy(0, c(2, 8)))
  expect_says(
    printed(bounded_toy(0, c(2, 8), assume = c("MAR", "CR", "CIR", "LMCF"))),
    "\"none\" means none from delta = -3 to 3"
  )
})
