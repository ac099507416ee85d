trial <- simulate_trial()

test_that("a basis is orthonormal, and gives the regression of lm()", {
  x <- cbind(1, 1e6 + trial$age, trial$base, trial$age - trial$base)
  basis <- orthonormal_basis(
    x, trial$k, list(control = mar_control()), y = as.double(trial$ward)
  )
  weights <- trial$k / sum(trial$k)
  expect_near(crossprod(basis$vectors, weights * basis$vectors), diag(3))
  fit <- lm(ward ~ age + base, trial, weights = k)
  coefficients <- drop(basis$to_design %*% basis$coefficients)
  expect_near(coefficients[2:3], coef(fit)[2:3])
  expect_true(is.na(coefficients[[4]]))
  covariance <- diag(sigma(fit)^2 / sum(trial$k), 3)
  expect_near(
    design_errors(covariance, basis$to_design)[2:3], sqrt(diag(vcov(fit)))[2:3]
  )
})

test_that("the span of some variables leaves out those that add nothing", {
  variables <- list(trial$age, rep(2, 300), trial$site, 3 * trial$age)
  span <- span_variables(variables)
  expect_identical(attr(span, "owners"), c(1L, 3L, 3L))
  expect_near(colMeans(span), numeric(3))
  expect_near(
    fitted(lm(trial$base ~ span)), fitted(lm(base ~ age + site, trial))
  )
})
