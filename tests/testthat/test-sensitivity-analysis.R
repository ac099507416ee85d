test_that("an object that has no sensitivity analysis is refused", {
  expect_marscore_error(mar_sensitivity(airquality), "argument", "object")
})
