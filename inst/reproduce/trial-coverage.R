# How often the frequentist 95% interval of mar_sensitivity() for a trial holds
# the effect under each assumption: in simulated trials, in trials of real
# patients with visits deleted, with thin sites, with a simpler covariance, and
# with an effect that depends on the baseline.
#
#   Rscript inst/reproduce/trial-coverage.R [replicates]
#
# Run it from the package's top directory: it takes about five minutes, needs
# HSAUR3, and writes inst/reproduce/results/trial-coverage.csv. Giving
# `replicates` makes it a pilot, which prints its rates and stores nothing.
#
# `simpler` is the share of trials that needed a simpler covariance, and
# `coverage_simpler` the coverage among them. `thin` is the share with a thin
# level, and `refused` the number that got no analysis. `anchored_error` is the
# mean information-anchored standard error, which is meant to exceed the
# estimates' `sd` under JR, CR and CIR.

library(marscore)

assumptions <- c("MAR", "JR", "CR", "CIR", "LMCF")

# A population is a function of n. It gives that many patients, with the columns
# `arm`, `base` and `site`, and their complete outcomes as the matrix `y`. Its
# attribute `sd` is that of the outcomes, about.

# The effect grows to half a standard deviation of the last visit.
normal_population <- function(visits, sites = 1) {
  time <- seq_len(visits) / visits
  sigma <- (0.3 + 0.7 * 0.7^abs(outer(1:visits, 1:visits, "-"))) *
    tcrossprod(0.5 + time / 2)
  means <- rbind(control = -time, active = -1.5 * time)
  draw <- function(n) {
    patients <- data.frame(
      arm = gl(2, 1, n, rownames(means)), base = rnorm(n),
      site = factor(sample(sites, n, TRUE, 1 / seq_len(sites)))
    )
    patients$y <- means[patients$arm, ] + 0.5 * patients$base +
      rnorm(sites, sd = 0.4)[patients$site] +
      matrix(rnorm(n * visits), n) %*% chol(sigma)
    patients
  }
  structure(draw, sd = 1, means = means, sigma = sigma)
}

# Patients are drawn with replacement from those who came to every visit.
real_population <- function(arm, base, y) {
  arm <- factor(arm, labels = c("control", "active"))
  everyone <- data.frame(arm, base)
  everyone$y <- unname(y - mean(y, na.rm = TRUE))
  everyone <- everyone[complete.cases(y), ]
  draw <- function(n) everyone[sample(nrow(everyone), n, TRUE), ]
  structure(draw, sd = sd(everyone$y), everyone = everyone)
}

# For each patient and visit after the first, the chance of leaving just before
# it. A high outcome at the previous visit raises it, which is MAR.
leaving <- function(y, design) {
  previous <- y[, -ncol(y)] / attr(design$population, "sd")
  plogis(qlogis(design$rate) + 0.7 * previous)
}

# The chance that each visit is a patient's last
last_visit_chances <- function(y, design) {
  leaves <- cbind(leaving(y, design), 1)
  present <- 1
  for (visit in seq_len(ncol(y))) {
    chance <- present * leaves[, visit]
    present <- present - chance
    leaves[, visit] <- chance
  }
  leaves
}

as_trial <- function(patients, formula, ...) {
  y <- patients$y
  patients$y <- NULL
  patients$id <- seq_len(nrow(y))
  long <- list2DF(c(
    lapply(patients, rep, ncol(y)), list(visit = c(col(y)), y = c(y))
  ))
  suppressWarnings(mar_trial(formula, long, ~id, ~visit, ~arm, ...))
}

draw_trial <- function(design) {
  patients <- design$population(design$n)
  y <- patients$y
  leaves <- cbind(FALSE, runif(length(y[, -1])) < leaving(y, design), TRUE)
  last <- max.col(leaves, "first") - 1
  y[col(y) > last | col(y) < last & runif(length(y)) < design$gaps] <- NA
  patients$y <- y
  as_trial(patients, design$formula)
}

# In a normal population each assumption moves a leaver's last visit by a known
# amount, so the true effects need only the chances of leaving at each visit.
# That of CR ignores gaps, so it is not given for a design that has them.
normal_truth <- function(design) {
  means <- attr(design$population, "means")
  sigma <- attr(design$population, "sigma")
  last <- ncol(means)
  gain <- means["active", ] - means["control", ]
  before <- seq_len(last - 1)
  chances <- rowMeans(replicate(200, {
    patients <- design$population(2000)
    c(rowsum(last_visit_chances(patients$y, design), patients$arm)) / 1000
  }))
  chances <- matrix(chances, 2)[, before]
  kept_by_copying <- vapply(before, function(k) {
    sum(solve(sigma[1:k, 1:k], sigma[1:k, last]) * gain[1:k])
  }, 0)
  moved <- function(kept) sum(chances[2, ] * (kept - gain[[last]]))
  gain[[last]] + c(
    MAR = 0, JR = moved(0), CR = if (design$gaps == 0) moved(kept_by_copying),
    CIR = moved(gain[before]),
    LMCF = diff(unname(rowSums(chances * (means[, before] - means[, last]))))
  )
}

# With real patients the effect under MAR is that of their complete outcomes.
# The other assumptions are defined by the model, so their effects are those of
# the whole population: every patient at every last visit, weighted by its
# chance.
real_truth <- function(design) {
  everyone <- attr(design$population, "everyone")
  visits <- ncol(everyone$y)
  all <- everyone[rep(seq_len(nrow(everyone)), visits), ]
  all$y[col(all$y) > rep(seq_len(visits), each = nrow(everyone))] <- NA
  all$chance <- c(last_visit_chances(everyone$y, design))
  trial <- as_trial(all, design$formula, weights = ~chance)
  limits <- mar_sensitivity(trial, 0, assumptions[-1])
  everyone$y <- everyone$y[, visits]
  everyone$base <- everyone$base - mean(everyone$base)
  complete <- lm(update(design$formula, ~ arm + .), everyone)
  c(MAR = coef(complete)[[2]], setNames(limits$estimate, limits$assume))
}

study <- function(design, name, replicates) {
  is_real <- !is.null(attr(design$population, "everyone"))
  truth <- if (is_real) real_truth(design) else normal_truth(design)
  rows <- do.call(rbind, lapply(seq_len(replicates), function(replicate) {
    trial <- draw_trial(design)
    analyse <- function(variance) {
      tidy(mar_sensitivity(trial, 0, names(truth), variance = variance))
    }
    tryCatch({
      rows <- analyse("frequentist")
      # A fifth of the trials is enough for the mean of that error.
      rows$anchored <- NA
      if (replicate %% 5 == 0) rows$anchored <- analyse("anchored")$std.error
      rows$lost <- mean(is.na(trial$outcome[, ncol(trial$outcome)]))
      rows
    }, marscore_error = function(condition) NULL)
  }))
  do.call(rbind, lapply(names(truth), function(assume) {
    one <- rows[rows$assume == assume, ]
    miss <- one$estimate - truth[[assume]]
    covers <- abs(miss) <= one$conf.high - one$estimate
    is_simpler <- grepl("simpler covariance", one$caution)
    data.frame(design = name, patients = design$n, assume, round(data.frame(
      replicates, refused = replicates - nrow(one), lost = mean(one$lost),
      simpler = mean(is_simpler), coverage_simpler = mean(covers[is_simpler]),
      thin = mean(grepl("site", one$caution)), coverage = mean(covers),
      mc_error = sd(covers) / sqrt(nrow(one)), truth = truth[[assume]],
      bias = mean(miss), sd = sd(miss), mean_error = mean(one$std.error),
      anchored_error = mean(one$anchored, na.rm = TRUE)
    ), 4))
  }))
}

# `rate` is the chance of leaving at a visit, after an average outcome.
new_design <- function(population, n, rate, gaps = 0, formula = y ~ base) {
  as.list(environment())
}

wide <- reshape(
  antidepressant[c("patient", "week", "therapy", "baseline", "change")],
  direction = "wide", idvar = "patient", timevar = "week", v.names = "change"
)
depression <- real_population(
  wide$therapy, wide$baseline,
  as.matrix(wide[startsWith(names(wide), "change")])
)
blues <- with(HSAUR3::BtheB, real_population(
  treatment, bdi.pre, cbind(bdi.2m, bdi.3m, bdi.5m, bdi.8m)
))
set.seed(2)
modified <- with(normal_population(4)(5000), real_population(
  arm, base, y + outer(base * (arm == "active"), 1:4 / 3)
))
designs <- list(
  "normal" = new_design(normal_population(4), 150, 0.12),
  "normal, heavy dropout" = new_design(normal_population(4), 150, 0.25),
  "antidepressant" = new_design(depression, 150, 0.1),
  "Beat the Blues" = new_design(blues, 150, 0.12),
  "25 uneven sites" =
    new_design(normal_population(4, 25), 150, 0.12, formula = y ~ base + site),
  "6 visits, 20% gaps" = new_design(normal_population(6), 40, 0.12, gaps = 0.2),
  "arm by baseline" = new_design(modified, 150, 0.1, formula = y ~ base * arm)
)

given <- as.integer(commandArgs(trailingOnly = TRUE))
set.seed(1)
result <- do.call(rbind, unname(Map(
  study, designs, names(designs), c(given, 1000)[[1]]
)))
print(result)
if (length(given) == 0) {
  write.csv(
    result, "inst/reproduce/results/trial-coverage.csv", row.names = FALSE
  )
}
