# Size and power of the dropout test. Patients are drawn from complete real
# series, and leave by mechanisms whose truth is known.
#
#   Rscript inst/reproduce/dropout.R [part [replicates]]
#
# `part` is size, power, change, weak or all. Run it from the package's
# top directory: it writes inst/reproduce/results/dropout-<part>.csv, which
# vignette("method") shows. Giving `replicates` makes it a trial, which prints
# its rates and stores nothing. Each data set is credited in its package's help
# page.

library(marscore)

# The subjects that have all of the `visits`. Without a `baseline` column, the
# first of those visits is the baseline.
complete_series <- function(data, y, id, visit, arm, visits, baseline = NULL) {
  id <- as.character(data[[id]])
  outcome <- tapply(data[[y]], list(id, factor(data[[visit]], visits)), mean)
  outcome <- outcome[complete.cases(outcome), ]
  subjects <- as.data.frame(data)[match(rownames(outcome), id), ]
  list(
    outcome = if (is.null(baseline)) outcome[, -1] else outcome,
    baseline = if (is.null(baseline)) outcome[, 1] else subjects[[baseline]],
    arm = factor(subjects[[arm]], ordered = FALSE)
  )
}

pbc <- survival::pbcseq
pbc$visit <- ave(pbc$day, pbc$id, FUN = rank)
pbc$log_bili <- log(pbc$bili)

populations <- list(
  depression = complete_series(
    antidepressant, "change", "patient", "week", "therapy", c(1, 2, 4, 6),
    "baseline"
  ),
  seizures = complete_series(
    MASS::epil, "y", "subject", "period", "trt", 1:4, "base"
  ),
  bilirubin = complete_series(pbc, "log_bili", "id", "visit", "trt", 1:6),
  milk = complete_series(nlme::Milk, "protein", "Cow", "Time", "Diet", 1:7),
  spruce = complete_series(
    nlme::Spruce, "logSize", "Tree", "days", "plot", c(152, 174, 201, 227, 258)
  ),
  teeth = complete_series(
    nlme::Orthodont, "distance", "Subject", "age", "Sex", c(8, 10, 12, 14)
  ),
  chicks = complete_series(
    ChickWeight, "weight", "Chick", "Time", "Diet", c(2, 6, 10, 14, 18, 21)
  )
)

normal_score <- function(v) qnorm((rank(v) - 0.5) / length(v))
standard <- function(v) c(scale(v))

# The log odds of staying, from the `last` outcome, the one `before` it (NULL at
# the second visit) and whether the subject is in the `first` arm. All are MAR.
mechanisms <- list(
  none = function(last, before, first) 0 * last,
  linear = function(last, before, first) -0.8 * standard(last) + 0.4 * first,
  ushape = function(last, before, first) -0.6 * normal_score(last)^2,
  step = function(last, before, first) -1.5 * (last > median(last)),
  product = function(last, before, first) normal_score(last) * (first - 0.8),
  wave = function(last, before, first) sin(2.5 * normal_score(last)),
  change = function(last, before, first) {
    if (is.null(before)) 0 * last else -standard(last - before)
  }
)

# A function of n that draws a trial in which 30% of the population leave, at
# the same rate at each visit. `gamma` is per standard deviation at the visit,
# or else per unit.
trial_drawer <- function(population, mechanism, gamma, unit = standard) {
  outcome <- population$outcome
  count <- ncol(outcome)
  first <- population$arm == levels(population$arm)[[1]]
  present <- array(1, dim(outcome))
  for (visit in 2:count) {
    before <- if (visit > 2) outcome[, visit - 2]
    eta <- mechanisms[[mechanism]](outcome[, visit - 1], before, first) +
      gamma * unit(outcome[, visit])
    stay <- function(intercept) present[, visit - 1] * plogis(intercept + eta)
    share <- 0.7^((visit - 1) / (count - 1))
    root <- uniroot(function(a) mean(stay(a)) - share, c(-30, 30), tol = 1e-8)
    present[, visit] <- stay(root$root)
  }
  function(n) {
    drawn <- sample.int(nrow(outcome), n, replace = TRUE)
    list2DF(list(
      id = rep(seq_len(n), count), visit = rep(seq_len(count), each = n),
      arm = rep(population$arm[drawn], count),
      baseline = rep(unname(population$baseline[drawn]), count),
      y = c(replace(outcome[drawn, ], runif(n) > present[drawn, ], NA))
    ))
  }
}

# Whether a test rejects, alone and with the earlier visits. NA if there is
# none.
rejects <- function(trial, method = "flexible",
                    propensity = ~ arm + previous(y)) {
  tryCatch({
    test <- suppressWarnings(mar_dropout_test(
      y ~ arm + baseline, trial, ~id, ~visit, propensity, method
    ))
    c(test$p.value, test$earlier$p.value) < 0.05
  }, marscore_error = function(error) c(NA, NA))
}

# `events(trial)` gives logicals. A test that does not exist in some replicate
# is counted in `failed`, and left out of its rate.
rates <- function(mechanism, gamma, events, replicates, seed) {
  grid <- expand.grid(
    mechanism = mechanism, gamma = gamma, n = c(170, 400),
    data = names(populations), stringsAsFactors = FALSE
  )
  do.call(rbind, lapply(seq_len(nrow(grid)), function(i) {
    set.seed(seed + i)
    cell <- grid[i, ]
    draw <- trial_drawer(populations[[cell$data]], cell$mechanism, cell$gamma)
    seen <- replicate(replicates, events(draw(cell$n)))
    data.frame(
      cell, t(round(rowMeans(seen, na.rm = TRUE), 4)), replicates = replicates,
      failed = sum(colSums(is.na(seen)) > 0)
    )
  }))
}

both_methods <- function(trial) {
  seen <- c(rejects(trial), rejects(trial, "S2")[[1]])
  setNames(seen, c("flexible", "earlier", "S2"))
}

# A test is called weak if it lacks 80% power against an odds ratio of 3 per
# standard deviation, of either sign. `weak` is the share of MAR trials in which
# the flexible test gets that caution, and `below` and `above` are its power.
weak <- function(replicates = 200) {
  grid <- expand.grid(
    n = c(400, 1000, 2500), data = names(populations), stringsAsFactors = FALSE
  )
  do.call(rbind, lapply(seq_len(nrow(grid)), function(i) {
    set.seed(4000 + i)
    share <- function(gamma, event, replicates) {
      draw <- trial_drawer(populations[[grid$data[[i]]]], "linear", gamma)
      mean(replicate(replicates, event(draw(grid$n[[i]]))), na.rm = TRUE)
    }
    is_weak <- function(trial) {
      summary(suppressWarnings(mar_dropout_test(
        y ~ arm + baseline, trial, ~id, ~visit, ~ arm + previous(y)
      )))$cautions[["weak"]]
    }
    power <- function(gamma) {
      share(gamma, function(trial) rejects(trial)[[1]], replicates)
    }
    data.frame(
      grid[i, ], weak = share(0, is_weak, replicates / 4),
      below = power(-log(3)), above = power(log(3)), replicates
    )
  }))
}

parts <- list(
  size = function(replicates = 200) {
    shapes <- setdiff(names(mechanisms), "change")
    rates(shapes, 0, both_methods, replicates, 1000)
  },
  power = function(replicates = 200) {
    rates("linear", c(-1, 1), both_methods, replicates, 2000)
  },
  change = function(replicates = 200) {
    rates("change", 0, function(trial) {
      lags <- ~ arm + previous(y) + previous(y, 2)
      seen <- c(rejects(trial), rejects(trial, propensity = lags)[[1]])
      setNames(seen, c("flexible", "earlier", "two_lags"))
    }, replicates, 3000)
  },
  weak = weak
)

given <- commandArgs(trailingOnly = TRUE)
chosen <- match.arg(c(given, "all")[[1]], c(names(parts), "all"))
for (part in if (chosen == "all") names(parts) else chosen) {
  if (length(given) > 1) {
    result <- parts[[part]](as.integer(given[[2]]))
    write.csv(result, row.names = FALSE, quote = FALSE)
  } else {
    path <- sprintf("inst/reproduce/results/dropout-%s.csv", part)
    write.csv(parts[[part]](), path, row.names = FALSE, quote = FALSE)
  }
}
