trial <- simulate_trial()
test <- trial_test(trial)
local_power <- function(...) mar_power(..., method = "local")
two_sided <- function(shift) {
  pnorm(shift - qnorm(0.975)) + pnorm(-shift - qnorm(0.975))
}

test_that("S1 has the power of Theorem 3", {
  s1 <- trial_test(trial, method = "S1")
  expect_near(
    local_power(s1, gamma = c(0, 0.4), n = 600)$power,
    two_sided(c(0, 0.4) * sqrt(2 * s1$variance))
  )
})

test_that("S2 has the printed drift of Theorem 3", {
  data <- simulate_trial(3000, draw = function(eta) {
    eta + exp(eta) * rnorm(3000)
  })
  z <- trial_designs(data)$z
  x <- trial_designs(data)$x
  at <- reference_rows(data$y, z, x)
  a1 <- colSums(at$w * at$mu * x)
  delta <- sum((1 - at$p)^2 * (at$e^2 + at$p * at$mu^2)) +
    sum(at$p * at$w * at$mu^2) - sum(a1 * solve(crossprod(x, at$w * x), a1)) -
    sum(colSums(at$w * z) *
          solve(crossprod(z, at$p * z), colSums((1 - at$p) * at$e^2 * z)))
  pilot <- trial_test(data)
  result <- local_power(pilot, gamma = 0.1)
  expect_near(result$power, two_sided(0.1 * delta / sqrt(pilot$variance)))
  expect_false(grepl("assumed", result$note))
})

test_that("a noisy drift gives way to the working variance, and says so", {
  weak <- mar_score_test(y ~ age + base, trial)
  result <- local_power(weak, gamma = 1)
  expect_near(result$power, two_sided(sqrt(weak$variance)))
  expect_match(result$note, "working variance")
})

test_that("solving for gamma or n inverts the power, on either side", {
  for (alternative in c("two.sided", "less", "greater")) {
    pilot <- trial_test(trial, alternative = alternative)
    for (solve in c(mar_power, local_power)) {
      gamma <- solve(pilot, n = 900, power = 0.7, sig.level = 0.1)$gamma
      expect_identical(gamma < 0, alternative == "less")
      expect_near(solve(pilot, gamma, 900, sig.level = 0.1)$power, 0.7)
      expect_near(solve(pilot, gamma, NULL, 0.7, 0.1)$n, 900, 1e-5)
    }
  }
  result <- mar_power(test, power = 0.8)
  expect_s3_class(result, "power.htest")
  expect_identical(result$n, 300L)
  expect_near(result$odds.ratio, exp(result$gamma * sd(trial$y, na.rm = TRUE)))
  expect_null(mar_power(trial_test(trial, link = "probit"), 1)$odds.ratio)
})

test_that("a design sets the variance and the t reference", {
  skip_if_not_installed("survey")
  pilot <- trial_test(trial_survey(trial))
  designs <- trial_designs(trial)
  at <- reference_rows(trial$y, designs$z, designs$x, trial$k)
  delta <- sum(trial$k * (at$w * at$r^2 + (1 - at$p) * at$q * at$e^2))
  shift <- 0.5 * delta / sqrt(pilot$variance)
  expect_near(
    local_power(pilot, 0.5)$power,
    pf(qf(0.95, 1, 27), 1, 27, shift^2, lower.tail = FALSE), 1e-7
  )
})

test_that("the power is that of a simulation, with the probit link too", {
  draw <- function(n, gamma) {
    data <- data.frame(age = rnorm(n), base = rnorm(n))
    y <- data$age + data$base + rnorm(n)
    data$y <- ifelse(runif(n) < pnorm(0.5 + 0.4 * data$age + gamma * y), y, NA)
    trial_test(data, link = "probit")
  }
  withr::local_seed(1)
  pilot <- draw(20000, 0)
  simulated <- mean(replicate(400, draw(500, 0.12)$p.value < 0.05))
  for (solve in c(mar_power, local_power)) {
    expect_near(solve(pilot, 0.12, 500)$power, simulated, 3 * sqrt(0.25 / 400))
  }
})

test_that("impossible requests are refused", {
  refuses <- function(pattern, ...) {
    expect_marscore_error(mar_power(...), "argument", pattern)
  }
  refuses("mar_score_test", lm(y ~ age, trial), 1)
  refuses("leave out", test)
  refuses("leave out", test, n = 100)
  refuses("leave out", test, 1, 100, 0.8)
  refuses("`power`", test, power = 0.04)
  refuses("`n`", test, 1, n = -1)
  refuses("`gamma`", test, NA)
  refuses("`method`", test, 1, method = "exact")
  refuses("same length", test, 1:2, 1:3)
  refuses("No sample size", test, 0, power = 0.8)
  refuses(
    "No sample size", trial_test(trial, alternative = "less"), 1, NULL, 0.8
  )
})

test_that("a power calculation has a row for each value asked for", {
  power <- mar_power(test, gamma = c(0.2, 0.4))
  expect_s3_class(power, "power.htest")
  expect_equal(
    tidy(power)[c("n", "gamma", "power")],
    data.frame(n = 300, gamma = c(0.2, 0.4), power = power$power)
  )
})

test_that("cautions travel with a power", {
  expect_identical(tidy(mar_power(test, gamma = 0.2))$caution, "")
  local <- mar_power(test, gamma = 0.2, method = "local")
  expect_match(tidy(local)$caution, "overstates the power")
  detectable <- mar_power(test, power = 0.8)
  expect_identical(tidy(detectable)$negative.gamma, detectable$negative.gamma)
})
