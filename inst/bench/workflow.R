# The flexible test, the steps that follow a test, and a factor of many levels,
# each timed beside the base R fits that it corresponds to.
#
#   OMP_NUM_THREADS=1 Rscript inst/bench/workflow.R
#
# Run it from the package's top directory on an idle Linux machine: it writes
# inst/bench/results/workflow.csv, which vignette("large") shows.

library(marscore)
source("inst/bench/timing.R")

timings <- function(task, n, p, ms, megabytes = NA) {
  data.frame(task, n, p, what = names(ms), ms, megabytes)
}

# The flexible test's basis for continuous variables, with 8 degrees of freedom
# or fewer in each spline
spline_basis <- function(variables, missing) {
  u <- (apply(variables, 2, rank) - 0.5) / nrow(variables)
  df <- min(8, round(missing^(1 / 3)))
  pairs <- combn(ncol(u), 2)
  cbind(
    1, variables, qnorm(u), qnorm(u[, pairs[1, ]]) * qnorm(u[, pairs[2, ]]),
    do.call(cbind, apply(u, 2, splines::ns, df = df, simplify = FALSE))
  )
}

# Four continuous propensity variables, and one left out. glm.fit() is given its
# basis ready made; the flexible test's time includes making it. In the `rough`
# data missingness also jumps, so that the test has to grow a tree.
time_flexible <- function(n, with_glm = TRUE) {
  data <- simulate(n, 6)
  x <- data$x[, -5]
  rough <- replace(data$y, x[, 2] > 0.5 & x[, 3] < 0 & runif(n) < 0.5, NA)
  runs <- list(
    flexible = function() mar_score_fit(data$y, data$z, x, "flexible"),
    rough = function() mar_score_fit(rough, data$z, x, "flexible")
  )
  if (with_glm) {
    basis <- spline_basis(x[, -1], sum(!data$recorded))
    runs$glm.fit <- function() glm.fit(basis, data$d, family = binomial())
  }
  # Smaller vectors reuse freed memory, which the account would miss. At that
  # size a run is long, and is made once.
  megabytes <- NA
  if (n >= 5e6) {
    ms <- signif(1000 * vapply(runs, seconds, 0), 3)
    megabytes <- round(peak_bytes(runs$rough) / 2^20)
  } else {
    ms <- race(runs, rounds = if (n < 1e6) 7 else 3)
  }
  timings("flexible", n, 4, ms, megabytes)
}

# The confidence set after such a test, beside the test itself.
time_flexible_set <- function(n) {
  data <- simulate(n, 6, left_out = 1)
  frame <- data.frame(y = data$y, data$x[, -1])
  run_test <- function() mar_score_test(y ~ ., frame, ~ . - X1, "flexible")
  test <- run_test()
  timings("flexible set", n, 4, race(rounds = 3, list(
    "mar_score_test" = run_test, "confint" = function() confint(test)
  )))
}

# All covariates but one are in the propensity model.
time_steps <- function(n, p) {
  data <- simulate(n, p, left_out = 1)
  frame <- data.frame(y = data$y, data$x[, -1])
  propensity <- ~ . - X1
  run_test <- function() mar_score_test(y ~ ., frame, propensity)
  test <- run_test()
  timings("steps", n, p, race(rounds = 5, list(
    "glm + lm" = function() {
      lm(y ~ ., frame)
      glm(!is.na(y) ~ . - X1, binomial, frame)
    },
    "mar_score_test" = run_test,
    "print" = function() capture.output(print(test)),
    "summary" = function() summary(test),
    "confint" = function() confint(test),
    "mar_sensitivity" = function() mar_sensitivity(test)
  )))
}

time_factor <- function(n = 2e5, levels = 500) {
  data <- simulate(n, 3)
  frame <- data.frame(
    y = data$y, a = data$x[, 2], b = data$x[, 3],
    group = factor(sample(levels, n, replace = TRUE))
  )
  run <- function() mar_score_test(y ~ group + a + b, frame, ~ group + a)
  megabytes <- round(peak_bytes(run) / 2^20)
  timings("factor", n, levels, race(list(mar_score_test = run), 3), megabytes)
}

set.seed(1)
store("workflow", rbind(
  time_factor(), time_steps(5e5, 10), time_steps(4000, 300),
  time_flexible_set(1e3), time_flexible_set(2e5), time_flexible(1e3),
  time_flexible(1e7, with_glm = FALSE), time_flexible(1e6)
))
