# The default sensitivity analysis of a fit to a million rows, with its search
# for tipping points, timed beside one glm() fit of the same model.
#
#   OMP_NUM_THREADS=1 Rscript inst/bench/sensitivity.R
#
# Run it from the package's top directory on an idle machine: it takes about a
# minute, and writes inst/bench/results/sensitivity.csv.

library(marscore)
source("inst/bench/timing.R")

# A trial with `p` coefficients, in which three outcomes in ten are missing
simulate_trial <- function(n, p) {
  x <- matrix(rnorm(n * (p - 2)), n)
  trial <- data.frame(arm = gl(2, 1, n, c("control", "drug")), x)
  eta <- 0.2 * (trial$arm == "drug") + drop(x %*% rep(0.5, p - 2)) / sqrt(p)
  trial$y <- ifelse(runif(n) < plogis(1 + x[, 1]), eta + rlogis(n), NA)
  trial
}

time_fit <- function(family, p, n = 1e6) {
  trial <- simulate_trial(n, p)
  if (family == "binomial") {
    trial$y <- trial$y > 0
  }
  run_glm <- function() glm(y ~ ., family, trial)
  fit <- if (family == "gaussian") lm(y ~ ., trial) else run_glm()
  ms <- race(rounds = 1, list(
    glm = run_glm,
    "one delta" = function() mar_sensitivity(fit),
    "by arm" = function() mar_sensitivity(fit, by = ~arm)
  ))
  data.frame(family, n, p, what = names(ms), ms, fits = round(ms / ms[[1]], 1))
}

set.seed(1)
store("sensitivity", rbind(
  time_fit("gaussian", 4), time_fit("binomial", 4),
  time_fit("gaussian", 10), time_fit("binomial", 10)
))
