# The dropout test and a 21 x 21 tipping-point map: on the bundled trial beside
# one fit of nlme::gls(), and on simulated trials of ten visits as they grow.
#
#   OMP_NUM_THREADS=1 Rscript inst/bench/dropout.R
#
# Run it from the package's top directory on an idle Linux machine: it writes
# inst/bench/results/dropout.csv. `gaps` is the chance of missing a visit before
# dropout, and `megabytes` the rise in peak memory during the test and the map.

library(marscore)
source("inst/bench/timing.R")
source("inst/bench/visits.R")

# The test, and the test with the map, on long data
steps <- function(trial) {
  run_test <- function() {
    mar_dropout_test(
      change ~ therapy + baseline, trial, ~patient, ~week,
      propensity = ~ therapy + previous(change)
    )
  }
  list(test = run_test, "test + map" = function() {
    mar_sensitivity(run_test(), -10:10 / 40, by = ~therapy)
  })
}

time_bundled <- function() {
  rows <- marscore::antidepressant
  rows$visit <- factor(rows$week)
  ms <- race(c(steps(rows), gls = function() {
    nlme::gls(
      change ~ visit * (therapy + baseline), rows, method = "ML",
      correlation = nlme::corSymm(form = ~ as.integer(visit) | patient),
      weights = nlme::varIdent(form = ~ 1 | visit)
    )
  }))
  data.frame(
    data = "antidepressant", patients = length(unique(rows$patient)),
    visits = nlevels(rows$visit), gaps = NA, what = names(ms), ms,
    megabytes = NA
  )
}

time_simulated <- function(n, gaps) {
  trial <- simulate_visits(n, gaps)
  ms <- suppressWarnings(race(steps(trial), rounds = 3))
  map_of <- function(trial) steps(trial)[["test + map"]]()
  data.frame(
    data = "simulated", patients = n, visits = 10, gaps, what = names(ms), ms,
    megabytes = c(NA, measure_apart(map_of, trial)[["megabytes"]])
  )
}

# The three tests with 50 sites, each with its summary
time_sites <- function(n = 5000, visits = 12) {
  trial <- simulate_visits(n, 0, visits)
  trial$site <- factor(trial$patient %% 50)
  methods <- c("flexible", "S2", "S1")
  tests <- lapply(setNames(nm = methods), function(method) {
    function() {
      summary(mar_dropout_test(
        change ~ therapy + baseline + site, trial, ~patient, ~week,
        propensity = ~ therapy + previous(change), method = method
      ))
    }
  })
  ms <- suppressWarnings(race(tests, rounds = 3))
  data.frame(
    data = "50 sites", patients = n, visits, gaps = 0, what = names(ms), ms,
    megabytes = NA
  )
}

set.seed(1)
sizes <- expand.grid(n = c(500, 1000, 2000, 5000), gaps = c(0, 0.1))
store("dropout", do.call(rbind, c(
  list(time_bundled()), Map(time_simulated, sizes$n, sizes$gaps),
  list(time_sites())
)), c(nlme = format(packageVersion("nlme"))))
