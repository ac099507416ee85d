test_that("the other tests give rows that bind", {
  withr::local_seed(1)
  data <- mar_example1(300)
  tests <- list(
    mcar_little_test(data), mar_instrument_test(y ~ u, data, ~z),
    mar_instrument_test(y ~ u, data, ~z, "hausman")
  )
  rows <- do.call(rbind, lapply(tests, tidy))
  expect_named(rows, c("statistic", "p.value", "parameter", "method"))
  expect_identical(rows$p.value, vapply(tests, `[[`, 0, "p.value"))
  expect_equal(rows$parameter, c(2, NA, 3))
  for (test in tests) expect_s3_class(test, "htest")
})

test_that("a simulation gives a plain data frame", {
  rates <- mar_simulate(function() 0, list(zero = identity), replicates = 3)
  expect_identical(tidy(rates), data.frame(
    test = "zero", rate = 1, std.error = 0, replicates = 3L, failed = 0L,
    warned = 0L, note = ""
  ))
})

test_that("a method lets customary arguments pass, and refuses the rest", {
  method <- function(...) check_unused(..., .generic = "tidy")
  expect_silent(method())
  expect_silent(method(conf.int = FALSE, conf.level = 0.9))
  expect_silent(method(exponentiate = FALSE))
  expect_marscore_error(method(conf.int = TRUE), "argument", "confint")
  expect_marscore_error(method(digits = stop("unread")), "argument", "digits")
  expect_marscore_error(method(3), "argument", "further")
})
