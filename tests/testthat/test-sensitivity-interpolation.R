# A smooth estimate and variance, which counts its calls.
counted <- function(fun) {
  calls <- new.env()
  calls$count <- 0
  list(calls = calls, fit_at = function(delta, start) {
    calls$count <- calls$count + 1
    fun(delta)
  })
}

on_grid <- function(fit_at, grid) {
  order <- coarse_to_fine(grid)
  sapply(order, function(i) fit_at(grid[i, ]))[, order(order)]
}

square <- as.matrix(expand.grid(-10:10 / 10, -10:10 / 10))

test_that("a smooth grid is interpolated to its tolerance, from few fits", {
  smooth <- function(d) cbind(plogis(d[1] + d[2] / 2), 1 + exp(d[1] * d[2] / 4))
  fitter <- counted(smooth)
  found <- on_grid(interpolating(fitter$fit_at, 1e-5), square)
  expect_near(found, apply(square, 1, smooth), 2e-5)
  expect_lt(fitter$calls$count, nrow(square) / 3)
})

test_that("what is not smooth, or cannot be fitted, is not passed over", {
  rough <- function(d) cbind(if (d[1] < -0.75) NA else sin(40 * sum(d)), 1)
  expect_equal(
    on_grid(interpolating(counted(rough)$fit_at, 1e-5), square),
    apply(square, 1, rough)
  )
})

test_that("a large fit's grid is what each point's own fit gives", {
  study <- simulate_outcomes(8000)
  fits <- list(
    lm(y ~ arm + base, study), glm(y > 0 ~ arm + base, binomial, study),
    glm(cost ~ arm + base, Gamma("log"), study)
  )
  for (fit in fits) {
    grid <- mar_sensitivity(fit, by = ~arm)
    for (at in c(23, 150, 222, 400)) {
      rows <- grid[3 * at - 2:0, ]
      shift <- c(rows$delta_control[1], rows$delta_drug[1])[study$arm]
      expected <- reference_mean_score(fit, study, shift)
      expect_near(estimates_and_errors(rows), expected, 1e-7)
    }
  }
})
