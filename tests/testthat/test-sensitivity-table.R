test_that("tidy() gives the limits at another level, or none", {
  result <- toy_sensitivity(0:1, effects = list(df = 7))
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

test_that("a proportion's table has no p-value, and tidy() keeps it", {
  result <- mar_sensitivity(glm(event ~ 1, binomial, simulate_rows()))
  expect_no_match(printed(result), "p.value|positive|negative|ipping")
  z <- result$estimate / result$std.error
  expect_equal(result$p.value, 2 * pnorm(-abs(z)))
})

test_that("a narrow console loses the standard error first", {
  withr::local_options(width = 40)
  expect_no_match(printed(toy_sensitivity(0:1)), "std.error")
  expect_match(printed(toy_sensitivity(0:1)), "1.04 to 4.96")
})
