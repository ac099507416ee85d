# The sensitivity analysis of a trial: five assumptions over a 21 x 21 map on
# the bundled trial, beside one estimate of rbmi, and then 5,000 patients with
# 12 visits, continuous and binary.
#
#   OMP_NUM_THREADS=1 Rscript inst/bench/trial.R
#
# Run it from the package's top directory on an idle Linux machine: it needs
# rbmi, and writes inst/bench/results/trial.csv. marscore's times include
# reading the trial. `gaps` is the chance of missing a visit, and `megabytes`
# the rise in peak memory.

library(marscore)
source("inst/bench/timing.R")
source("inst/bench/visits.R")
source("inst/bench/rbmi-analysis.R")

analyse <- function(rows, assume) {
  trial <- mar_trial(change ~ baseline, rows, ~patient, ~week, ~therapy)
  mar_sensitivity(trial, -10:10 / 2, assume, variance = "frequentist")
}

runs <- list(
  continuous = function(rows) {
    analyse(rows, c("MAR", "JR", "CR", "CIR", "LMCF"))
  },
  binary = function(rows) {
    rows$change <- as.integer(rows$change < -3)
    analyse(rows, c("MAR", "CR"))
  }
)

time_bundled <- function() {
  rows <- marscore::antidepressant
  ms <- race(list(marscore = function() runs$continuous(rows)))
  # A first fit loads rbmi's dependencies.
  mmrm::mmrm(change ~ week + us(week | patient), rbmi_data)
  ms[["rbmi (one estimate)"]] <- signif(1000 * seconds(function() {
    rbmi_analyse(rbmi_fill(rbmi_fit(), "JR"))
  }), 3)
  data.frame(
    outcome = "antidepressant", patients = 172, visits = 4, gaps = NA,
    what = names(ms), ms, megabytes = NA
  )
}

time_simulated <- function(outcome, gaps) {
  rows <- simulate_visits(5000, gaps, 12)
  # LMCF needs a recorded visit.
  rows <- rows[rows$patient %in% rows$patient[!is.na(rows$change)], ]
  found <- measure_apart(runs[[outcome]], rows)
  data.frame(
    outcome, patients = 5000, visits = 12, gaps, what = "marscore", t(found)
  )
}

set.seed(1)
cases <- expand.grid(
  gaps = c(0, 0.1, 0.2), outcome = names(runs), stringsAsFactors = FALSE
)
store("trial", do.call(rbind, c(
  list(time_bundled()), unname(Map(time_simulated, cases$outcome, cases$gaps))
)), c(rbmi = format(packageVersion("rbmi"))))
