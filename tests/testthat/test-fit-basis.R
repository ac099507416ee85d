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

test_that("a basis that keeps a factor's zeros gives the same analysis", {
  rows <- simulate_rows(3000)
  rows$ward <- withr::with_seed(1, factor(sample(60, 3000, TRUE)))
  rows$year <- 2000 + rows$x / 1000
  basis_of <- function(formula) {
    working_basis(model.matrix(formula, rows), rows$years, mar_control())
  }
  sparse <- basis_of(~ arm + x + ward)
  expect_lt(mean(sparse$vectors != 0), 0.1)
  x <- model.matrix(~ arm + x + ward, rows)
  expect_near(sparse$vectors, x %*% sparse$to_design)
  expect_gt(mean(basis_of(~ ward * year)$vectors != 0), 0.4)
  fit <- glm(event ~ arm + x + ward, quasibinomial, rows, weights = years)
  expect_equal(
    estimates_and_errors(mar_sensitivity(fit, -1)),
    reference_mean_score(fit, rows, -1, weights = rows$years), tolerance = 1e-6
  )
  line <- mar_sensitivity(fit, -10:10 / 5, effect = "armdrug")
  expect_near(
    estimates_and_errors(line[line$delta == 1.4, ]),
    reference_mean_score(fit, rows, 1.4, weights = rows$years)[2, ], 1e-5
  )
})
