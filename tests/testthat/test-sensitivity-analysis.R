test_that("an object that has no sensitivity analysis is refused", {
  expect_marscore_error(mar_sensitivity(airquality), "argument", "object")
})

test_that("every method gives the same kind of result, as plain data", {
  rows <- simulate_rows()
  patients <- simulate_patients()
  objects <- list(
    lm(y ~ x, rows), mar_score_test(y ~ x + years, rows, ~x),
    patients_trial(patients), patients_trial(patients, y > 0 ~ base),
    patients_test(patients)
  )
  is_plain <- function(x) {
    attached <- attributes(x)[names(attributes(x)) != "names"]
    parts <- c(if (is.list(x)) unclass(x), attached)
    is_data <- is.null(x) || is.atomic(x) || is.list(x)
    is_data && all(vapply(parts, is_plain, NA))
  }
  for (object in objects) {
    result <- mar_sensitivity(object, c(0, 0.1))
    shared <-
      c("term", "estimate", "std.error", "conf.low", "conf.high", "caution")
    expect_identical(intersect(names(result), shared), shared)
    expect_identical(
      utils::tail(names(attr(result, "tipping")), 4),
      c("implied", "recorded", "explained", "attainable")
    )
    expect_true(attr(result, "version") == packageVersion("marscore"))
    expect_true(is_plain(result))
  }
})
