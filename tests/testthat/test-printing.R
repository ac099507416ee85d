# Every printed result, as a user sees it.

ozone <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)

test_that("a test and its summary print as they did", {
  expect_snapshot(ozone)
  expect_snapshot(summary(ozone))
  expect_snapshot(
    trial_test(simulate_trial(), weights = k, cluster = ~ward, link = "probit")
  )
})

test_that("power, a confidence set and a sensitivity analysis print", {
  expect_snapshot(mar_power(ozone, power = 0.8))
  expect_snapshot(confint(ozone))
  expect_snapshot(mar_sensitivity(ozone, c(-0.02, 0.02), ~ I(Month >= 7)))
})

test_that("a screen and the other tests print", {
  expect_snapshot(print(digits = 3, mar_screen(
    cbind(Ozone, Solar.R, Day) ~ Wind + Temp, airquality, propensity = ~Temp
  )))
  expect_snapshot(mcar_little_test(airquality))
  expect_snapshot(mar_instrument_test(Ozone ~ Temp, airquality, ~Wind))
})

test_that("the flexible test and the default call print", {
  flexible <- mar_score_test(Ozone ~ Wind + Temp, airquality, ~Wind, "flexible")
  expect_snapshot(flexible)
  expect_snapshot(summary(flexible))
  expect_marscore_warning(
    default <- mar_score_test(Ozone ~ Wind + Temp, airquality), "shape"
  )
  expect_snapshot(default)
})
