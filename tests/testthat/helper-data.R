# A small trial whose outcome is missing at random given `age`. `draw` turns a
# linear predictor into the outcome.
simulate_trial <- function(n = 300, seed = 1,
                           draw = function(eta) eta + stats::rnorm(n)) {
  withr::with_seed(seed, {
    trial <- data.frame(
      age = stats::rnorm(n),
      base = stats::runif(n, -1, 1),
      site = factor(sample(c("east", "north", "west"), n, replace = TRUE)),
      k = stats::runif(n, 0.5, 3),
      ward = sample(30, n, replace = TRUE)
    )
    trial$y <- draw(0.3 * trial$age + 0.8 * trial$base)
    trial$y[stats::runif(n) > stats::plogis(0.8 + 0.7 * trial$age)] <- NA
    trial
  })
}

trial_designs <- function(trial) {
  list(z = cbind(1, trial$age, trial$base), x = cbind(1, trial$age))
}

z_of <- function(test) unname(test$statistic)

# The usual test of a trial, and its statistic.
trial_test <- function(trial, ...) {
  mar_score_test(y ~ age + base, trial, propensity = ~age, ...)
}
trial_z <- function(trial, ...) z_of(trial_test(trial, ...))

# Every element is within an absolute distance.
expect_near <- function(actual, expected, within = 1e-8) {
  testthat::expect_length(actual, length(expected))
  testthat::expect_lt(max(abs(unname(actual) - unname(expected))), within)
}

# A control for each instruction set that this machine has.
every_control <- function() {
  wide <- tryCatch(
    list(avx2 = mar_control(instructions = "avx2")),
    marscore_error_argument = function(condition) NULL
  )
  c(list(baseline = mar_control(instructions = "baseline")), wide)
}

# A `simulate_trial()` as a plain, a replicate and a calibrated survey design.
survey_designs <- function(data) {
  plain <- survey::svydesign(~ward, weights = ~k, data = data)
  list(
    plain = plain, replicate = survey::as.svrepdesign(plain),
    calibrated = survey::calibrate(plain, ~base, c(600, 0))
  )
}
