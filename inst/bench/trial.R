# The sensitivity analysis of a trial over a 21 x 21 map. Five assumptions on
# the bundled trial, and all or responders on the CDISC pilot, are beside one
# estimate of rbmi. Then come 5,000 patients with 12 visits, continuous and
# binary, and 3,000 patients in 200 sites.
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

# `...` goes to rbmi_results().
time_beside_rbmi <- function(outcome, rows, runs, ...) {
  ms <- race(runs)
  ms[["rbmi (one estimate)"]] <-
    signif(1000 * seconds(function() rbmi_results(rows, "JR", ...)), 3)
  data.frame(
    outcome, patients = length(unique(rows$patient)),
    visits = length(unique(rows$week)), gaps = NA, what = names(ms), ms,
    megabytes = NA
  )
}

time_cdisc <- function(outcome, common = FALSE, covariance = "common",
                       event = FALSE) {
  map <- function(assume, ...) {
    trial <- do.call(mar_trial, c(
      list(change ~ baseline, cdisc, ~patient, ~week, ~therapy),
      at_baseline = 0, list(common = ~site, event = ~off)[c(common, event)]
    ))
    mar_sensitivity(
      trial, -10:10 / 2, assume, "placebo", variance = "frequentist",
      covariance = covariance, ...
    )
  }
  every <- c("MAR", "JR", "CR", "CIR", "LMCF", "washout", "RTB", "RD"[event])
  time_beside_rbmi(outcome, cdisc, list(
    "marscore (every assumption)" = function() map(every),
    "marscore (responders)" = function() map("JR", responder = ~ change <= 0)
  ), common = common, covariance = covariance, event = event)
}

time_sites <- function(visits) {
  rows <- simulate_visits(3000, 0.05, visits)
  rows$site <- factor(sample(200, 3000, TRUE))
  found <- measure_apart(function(rows) {
    # The first call of a process is on the bundled trial, which has no sites.
    if (is.null(rows$site)) rows$site <- factor(as.integer(rows$patient) %% 2)
    mar_sensitivity(mar_trial(
      change ~ baseline, rows, ~patient, ~week, ~therapy, common = ~site
    ), -10:10 / 2, c("MAR", "JR"), "placebo")
  }, rows)
  data.frame(
    outcome = "200 common sites", patients = 3000, visits, gaps = 0.05,
    what = "marscore", t(found)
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
# A first fit loads rbmi's dependencies.
invisible(mmrm::mmrm(
  change ~ week + us(week | patient), rbmi_rows(antidepressant, FALSE)
))
store("trial", rbind(
  time_beside_rbmi("antidepressant", antidepressant, list(
    marscore = function() runs$continuous(antidepressant)
  )),
  time_cdisc("CDISC with common sites", common = TRUE),
  time_cdisc("CDISC by arm", covariance = "by arm"),
  time_cdisc("CDISC with events", event = TRUE),
  do.call(rbind, unname(Map(time_simulated, cases$outcome, cases$gaps))),
  time_sites(4), time_sites(10)
), c(rbmi = format(packageVersion("rbmi"))))
