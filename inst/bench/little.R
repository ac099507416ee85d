# mcar_little_test() beside naniar::mcar_test(): agreement and speed.
#
#   OMP_NUM_THREADS=1 Rscript inst/bench/little.R
#
# Needs the packages naniar and MASS. Run from the package's top directory, it
# writes inst/bench/results/little.csv, which vignette("published") shows.

library(marscore)
source("inst/bench/timing.R")

# Correlated normal columns, with a tenth of the values deleted at random.
simulated <- function(n, p) {
  x <- matrix(rnorm(n * p), n) + rnorm(n)
  x[runif(n * p) < 0.1] <- NA
  as.data.frame(x)
}

# Numeric columns only, since naniar reads a factor as its codes.
set.seed(1)
data_sets <- list(
  airquality = airquality,
  `MASS::survey` = Filter(is.numeric, MASS::survey),
  `MASS::Pima.tr2` = Filter(is.numeric, MASS::Pima.tr2),
  simulated = simulated(10000, 15)
)

# The median over five rounds of the processor time of one call, with enough
# calls in a round to fill a fifth of a second.
milliseconds <- function(test, data) {
  seconds <- function(calls) {
    sum(system.time(for (i in seq_len(calls)) test(data))[1:2])
  }
  calls <- ceiling(0.2 / max(seconds(1), 0.001))
  1000 * median(replicate(5, seconds(calls))) / calls
}

compare <- function(data) {
  ours <- mcar_little_test(data)
  theirs <- naniar::mcar_test(data)
  data.frame(
    rows = nrow(data), columns = ncol(data), patterns = ours$n_patterns,
    df = unname(ours$parameter), df_naniar = theirs$df,
    statistic = signif(unname(ours$statistic), 9),
    statistic_naniar = signif(theirs$statistic, 9),
    ms = signif(milliseconds(mcar_little_test, data), 2),
    ms_naniar = signif(milliseconds(naniar::mcar_test, data), 2)
  )
}

result <- do.call(rbind, lapply(data_sets, compare))
result <- cbind(data = names(data_sets), result)

# The tolerance is the convergence criterion of naniar's EM.
stopifnot(
  result$df == result$df_naniar,
  abs(result$statistic / result$statistic_naniar - 1) < 1e-4
)

store("little", result, c(naniar = format(packageVersion("naniar"))))
