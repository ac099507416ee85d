ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)

# Two results of version 0.1.0
saved <- readRDS(test_path("fixtures", "sensitivity-0.1.0.rds"))

test_that("the calls of version 0.1.0 give the numbers that they gave", {
  now <- list(
    mean = mar_sensitivity(ozone),
    effect = mar_sensitivity(
      ozone, c(0.02, -0.15, 0.1), ~ I(Month >= 8) + Day, 0.9, airquality
    )
  )
  for (name in names(now)) {
    before <- saved$results[[name]]
    expect_equal(c(now[[name]])[1:7], c(before))
    expect_equal(attr(now[[name]], "tipping")[1:6], attr(before, "tipping"))
  }
})

test_that("delta is the shift of the missing outcomes' mean", {
  result <- mar_sensitivity(ozone, c(0, -0.02, 0.03))
  expect_identical(result$delta[[1]], 0)
  expect_near(
    result$delta * mean(is.na(airquality$Ozone)),
    result$estimate - result$estimate[[1]]
  )
})

test_that("a caution stays with its rows and its tipping point", {
  result <- mar_sensitivity(ozone, c(0, -0.15), ~Day, data = airquality)
  expect_identical(nzchar(tidy(result)$caution), rep(c(FALSE, TRUE), each = 2))
  expect_snapshot(result)
  expect_no_match(printed(result[1:2, ]), "Caution \\(")
})

test_that("rows that are taken by subset() are still an analysis", {
  result <- toy_sensitivity(0:1)
  expect_identical(subset(result, delta_a == 0), result[result$delta_a == 0, ])
  expect_null(attr(result[, -1], "settings"))
})
