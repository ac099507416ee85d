test_that("a large grid is left to tidy(), and a small one is shown", {
  expect_snapshot(toy_sensitivity(NULL))
  expect_snapshot(toy_sensitivity(data.frame(a = 0, b = c(-2, -6))))
})

test_that("many answers share one table", {
  expect_snapshot(toy_sensitivity(0, assume = c("MAR", "JR", "CR", "LMCF")))
})

test_that("tidy() gives the limits at another level, or none", {
  result <- toy_sensitivity(0:1, df = 7)
  narrow <- tidy(result, conf.int = TRUE, conf.level = 0.9)
  expect_equal(narrow$conf.low, result$estimate - qt(0.95, 7))
  expect_identical(
    setdiff(names(result), names(tidy(result, conf.int = FALSE))),
    c("conf.low", "conf.high")
  )
  expect_marscore_error(tidy(result, conf.int = NA), "argument")
  expect_marscore_error(tidy(result, conf.level = 90), "argument")
  expect_marscore_error(tidy(result[1:5], conf.level = 0.9), "argument", "lost")
})
