trial <- simulate_trial(draw = function(eta) 3 * exp(eta) + rnorm(300))
curve <- y ~ a * exp(b * age + c * base)
start <- c(a = 1, b = 0, c = 0)

test_that("a nonlinear mean agrees with nls() and the reference", {
  test <- mar_score_test(curve, trial, ~age, start = start)
  fit <- nls(curve, trial, start = start, control = list(tol = 1e-7))
  expect_near(coef(test), coef(fit), 1e-6)
  expect_named(coef(test), names(start))
  mu <- predict(fit, trial)
  gradient <- mu * cbind(1 / coef(fit)[["a"]], trial$age, trial$base)
  expected <- general_statistics(
    trial$y, cbind(1, trial$age), mu, gradient, mean(resid(fit)^2)
  )
  expect_near(test$statistic, expected$S2, 1e-6)
  expect_near(
    mar_score_test(curve, trial, ~age, "S1", start = start)$statistic,
    expected$S1, 1e-6
  )
})

test_that("a fit on which Gauss-Newton creeps still converges", {
  trial <- simulate_trial(600)
  test <- mar_score_test(
    y ~ a * age + exp(b * base), trial, ~age, start = c(a = 0, b = 0)
  )
  recorded <- na.omit(trial)
  a_given <- function(b) {
    with(recorded, sum(age * (y - exp(b * base))) / sum(age^2))
  }
  slope <- function(b) {
    curve <- exp(b * recorded$base)
    with(recorded, sum((y - a_given(b) * age - curve) * base * curve))
  }
  b <- uniroot(slope, c(0, 2), tol = 1e-13)$root
  expect_near(coef(test), c(a_given(b), b))
})

test_that("a linear mean written as a nonlinear one gives the same z", {
  line <- y ~ a + b * age + c * base
  for (dispersion in list(NULL, ~base)) {
    expect_near(
      mar_score_test(
        line, trial, ~age, "S1", NULL, dispersion, start
      )$statistic,
      trial_z(trial, method = "S1", dispersion = dispersion)
    )
  }
  expect_near(
    mar_score_test(line, trial, start = start)$statistic,
    mar_score_test(y ~ age + base, trial)$statistic, 1e-6
  )
  awkward <- transform(trial, y = y + 1e8, age = age * 1e9)
  expect_near(
    mar_score_test(line, awkward, ~age, start = start)$statistic,
    trial_z(trial), 1e-5
  )
})

test_that("with a nonlinear mean, the family gives the variance", {
  counts <- simulate_trial(
    draw = function(eta) rnbinom(300, 3, mu = 4 * exp(eta))
  )
  for (family in c("poisson", "negbin")) {
    expect_near(
      mar_score_test(
        curve, counts, ~age, "S1", family, start = start
      )$statistic,
      trial_z(counts, method = "S1", family = family), 1e-7
    )
  }
})

test_that("parameters may be vectors, beside constants and functions", {
  slope <- function(x, rate) rate * x * half
  half <- 0.5
  test <- mar_score_test(
    y ~ level[site] + slope(base, b) / half, trial, ~site,
    start = list(level = c(0, 0, 0), b = 1)
  )
  linear <- mar_score_test(y ~ 0 + site + base, trial, ~site)
  expect_near(c(test$statistic, coef(test)), c(linear$statistic, coef(linear)))
})

test_that("a bad nonlinear mean gets its cause", {
  fails <- function(formula, start, kind, pattern = NULL, ...) {
    expect_marscore_error(
      mar_score_test(formula, trial, ~age, start = start, ...), kind, pattern
    )
  }
  fails(curve, c(1, 0, 0), "argument", "names")
  fails(curve, c(start, e = 1), "argument", "`e`")
  fails(y ~ a + b * trial$age, c(a = 1, b = 1), "argument", "directly")
  fails(y ~ a + slope * age, c(a = 1), "variable", "slope")
  fails(y ~ log(a + base), c(a = 0), "start")
  fails(y ~ a + b + c * base, start, "not_identified")
  fails(y ~ a + stop("broken"), c(a = 1), "user_function", "broken")
  fails(y ~ a * base[1:2], c(a = 1), "user_function", "300 rows")
  fails(
    curve, start, "convergence", "start", control = list(max_iterations = 2)
  )
  expect_marscore_error(
    mar_score_test(y ~ a, trial, start = c(a = 1)), "no_information"
  )
})
