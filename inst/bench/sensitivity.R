# The default sensitivity analysis of a fit, with its search for tipping points,
# timed beside one glm() fit of the same model: to a million rows, and with many
# sites.
#
#   OMP_NUM_THREADS=1 Rscript inst/bench/sensitivity.R
#
# Run it from the package's top directory on an idle machine: it takes about
# four minutes, and writes inst/bench/results/sensitivity.csv.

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

# The `sites` are further coefficients.
time_fit <- function(family, p, n = 1e6, sites = 0) {
  trial <- simulate_trial(n, p)
  if (sites > 0) {
    trial$site <- factor(sample(sites, n, replace = TRUE))
    trial$y <- trial$y + rnorm(sites, sd = 0.3)[trial$site]
  }
  if (family == "binomial") {
    trial$y <- trial$y > 0
  }
  run_glm <- function() glm(y ~ ., family, trial)
  fit <- if (family == "gaussian") lm(y ~ ., trial) else run_glm()
  ms <- race(rounds = if (sites > 0) 3 else 1, list(
    glm = run_glm,
    "one delta" = function() mar_sensitivity(fit),
    "by arm" = function() mar_sensitivity(fit, by = ~arm),
    "average by arm" = function() mar_sensitivity(fit, by = ~arm, effect = ~arm)
  ))
  data.frame(
    family, n, p, sites, what = names(ms), ms, fits = round(ms / ms[[1]], 1)
  )
}

set.seed(1)
store("sensitivity", rbind(
  time_fit("gaussian", 4), time_fit("binomial", 4),
  time_fit("gaussian", 10), time_fit("binomial", 10),
  time_fit("binomial", 3, 1e4, sites = 200)
))
