test_that("the default method is the one that suits the family", {
  expect_identical(read_settings(list())$method, "S2")
  expect_identical(settle_method(NULL, list(user = list())), "S1")
  expect_error(
    read_settings(list(method = "S1", family = quasipoisson)), "likelihood"
  )
})

test_that("a known variance implies the normal family, and suits no other", {
  family <- read_settings(list(dispersion = 2))$family
  expect_identical(family$name, "gaussian")
  expect_identical(family$dispersion, 2)
  expect_error(
    read_settings(list(dispersion = 2, family = poisson)), "gaussian family"
  )
})
