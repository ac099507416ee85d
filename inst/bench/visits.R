# What the benchmarks of trials share.

# About a third of the patients leave, more often after a high outcome.
simulate_visits <- function(n, gaps, visits = 10) {
  therapy <- gl(2, 1, n, c("placebo", "drug"))
  baseline <- rnorm(n)
  root <- chol(0.3 + 0.7 * 0.7^abs(outer(1:visits, 1:visits, "-")))
  y <- outer(baseline - (therapy == "drug"), 1:visits / visits) +
    matrix(rnorm(n * visits), n) %*% root
  for (visit in 2:visits) {
    y[which(runif(n) < plogis(y[, visit - 1] / 2 - 3)), visit:visits] <- NA
  }
  y[runif(n * visits) < gaps] <- NA
  data.frame(
    patient = seq_len(n), week = c(col(y)), therapy, baseline, change = 5 * c(y)
  )
}

# The time of `run(trial)`, and the rise in peak memory. A new process has no
# freed memory to use again, which would hide the peak.
measure_apart <- function(run, trial) {
  worker <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterExport(worker, as.character(lsf.str(globalenv())))
  parallel::clusterCall(worker, function(run, trial) {
    library(marscore)
    loadNamespace("progressr")
    run(marscore::antidepressant)
    start <- Sys.time()
    bytes <- peak_bytes(function() run(trial))
    ms <- 1000 * as.numeric(Sys.time() - start, units = "secs")
    c(ms = signif(ms, 3), megabytes = round(bytes / 2^20))
  }, run, trial)[[1]]
}
