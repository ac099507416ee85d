# How often the 95% interval of mar_sensitivity() for a trial holds the effect,
# with common terms, a covariance for each arm, intercurrent events, Rubin's
# variance, responders, and the measures of a binary outcome.
#
#   Rscript inst/reproduce/plan-coverage.R [replicates]
#
# Run it from the package's top directory: it takes about 20 minutes, needs
# HSAUR3 and samon, and writes inst/reproduce/results/plan-coverage.csv. Giving
# `replicates` makes it a pilot, which prints its rates and stores nothing.
#
# A third of the patients stop treatment, more often after a high outcome. Their
# later outcomes follow the assumption, and are deleted unless the patient is
# `retrieved`. The truth is the effect among 400,000 patients before deletion,
# so it owes nothing to the package. A ratio is on the log scale.
#
# `refused` trials got no interval, and are in no other column. `coverage_mean`
# is that of the active arm's adjusted mean, with a normal interval. `by_arm` is
# the share cautioned to use a covariance for each arm, and `unwarned` the share
# whose interval missed with no such caution. `few` is the share cautioned about
# few retrieved patients. The columns `_complete` are for complete cases.

library(marscore)
given <- as.integer(commandArgs(trailingOnly = TRUE))
replicates <- c(given, 700)[[1]]
# The search for tipping points changes no interval, and takes most of the time.
assignInNamespace("outward_rungs", function(...) numeric(), "marscore")

# Populations ------------------------------------------------------------------

# The patients who have every visit, with their outcomes in the matrix `y`. They
# respond at or below `cut`.
population <- function(arm, base, y, site = 1) {
  arm <- factor(arm, labels = c("control", "active"))
  patients <- data.frame(arm, base, site = factor(site))
  patients$y <- unname(y)
  patients <- patients[complete.cases(y), ]
  patients$cut <- median(patients$y[, ncol(y)])
  patients
}

# Each arm has its correlation `r` of adjacent visits, and its `sd`.
simulated <- function(r = c(0.6, 0.6), sd = c(1, 1), effect = -0.5, sites = 1) {
  n <- 2e5
  noise <- Map(function(r, sd) {
    sd * matrix(rnorm(2 * n), ncol = 4) %*% chol(toeplitz(r^(0:3)))
  }, r, sd)
  arm <- rep(0:1, each = n / 2)
  base <- rnorm(n)
  site <- sample(sites, n, TRUE, 1 / seq_len(sites))
  y <- outer(effect * arm - 1, 1:4 / 4) + 0.5 * base +
    rnorm(sites, sd = 0.4)[site] + do.call(rbind, noise)
  population(arm, base, y, site)
}

from_long <- function(id, visit, y, arm, base, site = id == id) {
  y <- tapply(as.numeric(y), list(id, visit), c)
  first <- match(rownames(y), id)
  population(arm[first], base[first], y, site[first])
}

dichotomised <- function(patients) {
  patients$y[] <- patients$y > patients$cut
  patients
}

# Every patient is in both arms, which then have the same covariance.
permuted <- function(patients) {
  both <- rbind(patients, patients)
  both$arm[] <- rep(levels(both$arm), each = nrow(patients))
  both
}

data("samonPANSS1", "samonPANSS2", package = "samon")
panss <- as.matrix(rbind(samonPANSS1, samonPANSS2))
adas <- subset(
  read.csv("inst/extdata/cdisc-adas.csv"),
  ANL01FL == "Y" & DTYPE == "" & AVISITN > 0
)
liver <- transform(
  survival::pbcseq, visit = ave(day, id, FUN = seq_along),
  base = ave(bili, id, FUN = function(x) x[[1]])
)
scores <- list(
  antidepressant =
    with(antidepressant, from_long(patient, week, change, therapy, baseline)),
  "Beat the Blues" = with(HSAUR3::BtheB, population(
    treatment, bdi.pre, cbind(bdi.2m, bdi.3m, bdi.5m, bdi.8m) - bdi.pre
  )),
  PANSS = population(rep(1:2, c(88, 86)), panss[, 1], panss[, -1] - panss[, 1]),
  CDISC = with(
    adas, from_long(USUBJID, AVISITN, CHG, TRTP != "Placebo", BASE, SITEGR1)
  ),
  "bilirubin, skewed" =
    with(subset(liver, visit %in% 2:5), from_long(id, visit, bili, trt, base))
)
respiratory <- with(subset(HSAUR3::respiratory, month > 0), from_long(
  subject, droplevels(month), status == "poor", treatment, age
))

# Trials -----------------------------------------------------------------------

# The outcomes, with those that are `off` treatment as the assumption has them
off_treatment <- function(patients, assume, off) {
  y <- patients$y
  if (assume == "MAR") {
    return(y)
  }
  fit <- lm(y ~ arm + base, patients)
  is_active <- patients$arm == "active"
  gain <- outer(is_active, coef(fit)["armactive", ])
  e <- resid(fit)
  afresh <- e[sample(which(!is_active), nrow(y), TRUE), ]
  # Each visit follows the earlier ones as it does in the control arm.
  jumped <- function() {
    for (visit in 2:ncol(y)) {
      before <- seq_len(visit - 1)
      slopes <- qr.solve(e[!is_active, before], e[!is_active, visit])
      rows <- is_active & off[, visit]
      e[rows, visit] <- afresh[rows, visit] +
        (e - afresh)[rows, before, drop = FALSE] %*% slopes
    }
    fitted(fit) - gain + e
  }
  later <- switch(assume,
    JR = jumped(),
    RD = y - gain / 2 + sd(e) / 4,
    washout = is_active * (fitted(fit) - gain + afresh) + y * !is_active,
    RTB = afresh
  )
  ifelse(off, later, y)
}

# `full` has the outcomes before deletion, and `off` the visit of the event.
stopped <- function(patients, assume, retrieved, n = 4e5) {
  y <- patients$y
  previous <- (y[, -ncol(y)] - mean(y)) / sd(y)
  odds <- uniroot(function(odds) {
    mean(exp(rowSums(plogis(-odds - previous, log.p = TRUE)))) - 2 / 3
  }, c(-10, 5))$root
  copies <- rep_len(seq_len(nrow(y)), n)
  chances <- plogis(odds + previous)[copies, ]
  patients$y <- NULL
  patients <- list2DF(lapply(patients, `[`, copies))
  patients$y <- y <- y[copies, ]
  off <- max.col(cbind(FALSE, runif(length(chances)) < chances, TRUE), "first")
  is_off <- col(y) >= off
  patients$full <- off_treatment(patients, assume, is_off)
  patients$y <- replace(patients$full, is_off & runif(n) >= retrieved, NA)
  patients$off <- replace(off, off > ncol(y), NA)
  patients
}

as_trial <- function(patients, ...) {
  y <- patients$y
  patients$id <- seq_len(nrow(y))
  own <- patients[c("id", "arm", "base", "site", "cut", "off")]
  long <- list2DF(c(
    lapply(own, rep, ncol(y)), list(visit = c(col(y)), y = c(y))
  ))
  mar_trial(y ~ base, long, ~id, ~visit, ~arm, at_baseline = 0, ...)
}

# The effect among those who have `y`, its error by the delta method, and the
# active arm's mean
plain_effect <- function(patients, y, measure) {
  x <- cbind(1, patients$arm == "active", patients$base)[!is.na(y), ]
  family <- if (measure == "mean") gaussian() else binomial()
  fit <- glm.fit(x, y[!is.na(y)], family = family)
  link <- make.link(
    switch(measure, ratio = "log", "odds ratio" = "logit", "identity")
  )
  arms <- sapply(0:1, function(arm) {
    x[, 2] <- arm
    eta <- drop(x %*% fit$coefficients)
    mean <- mean(family$linkinv(eta))
    scaled <- link$linkfun(mean)
    c(mean, scaled, colMeans(family$mu.eta(eta) * x) / link$mu.eta(scaled))
  })
  change <- arms[-1, 2] - arms[-1, 1]
  variance <- solve(crossprod(x, fit$weights * x)) *
    if (measure == "mean") fit$deviance / fit$df.residual else 1
  error <- sqrt(drop(change[-1] %*% variance %*% change[-1]))
  c(effect = change[[1]], error = error, mean = arms[[1, 2]])
}

# A row for each combination of `covariance`, `variance` and `measure`, all on
# the same trials
study <- function(design, patients, n = 150, assume = "MAR", retrieved = 0,
                  common = NULL, covariance = "common",
                  variance = "frequentist", measure = "mean") {
  everyone <- stopped(patients, assume, retrieved)
  is_binary <- all(patients$y %in% 0:1)
  is_responder <- !is_binary && measure[[1]] != "mean"
  final <- function(y, cut) {
    if (is_responder) y[, ncol(y)] <= cut else y[, ncol(y)]
  }
  truths <- sapply(measure, plain_effect, patients = everyone, y = final(
    everyone$full, everyone$cut
  ))
  options <- expand.grid(
    covariance = covariance, variance = variance, measure = measure,
    stringsAsFactors = FALSE
  )
  analyse <- function(drawn, trial, covariance, variance, measure) {
    found <- mar_sensitivity(
      trial, 0, assume, "control", variance = variance, covariance = covariance,
      responder = if (is_responder) ~ y <= cut,
      measure = if (measure != "mean") measure
    )
    truth <- truths[, measure]
    scale <- if (endsWith(measure, "ratio")) log else identity
    miss <- scale(c(found$estimate, found$conf.low, found$conf.high)) -
      truth[["effect"]]
    covers <- miss[[2]] < 0 && miss[[3]] > 0
    by_arm <- grepl("by arm", found$caution)
    complete <- plain_effect(drawn, final(drawn$y, drawn$cut), measure)
    miss_complete <- complete[["effect"]] - truth[["effect"]]
    c(
      bias = miss[[1]], mean_error = found$std.error, coverage = covers,
      coverage_mean =
        abs(found$mean_active - truth[["mean"]]) < 1.96 * found$se_active,
      by_arm = by_arm, unwarned = !covers && !by_arm,
      few = grepl("retrieved", found$caution), bias_complete = miss_complete,
      coverage_complete = abs(miss_complete) < 1.96 * complete[["error"]]
    )
  }
  runs <- suppressWarnings(replicate(replicates, simplify = FALSE, {
    drawn <- everyone[sample.int(nrow(everyone), n), ]
    trial <- do.call(as_trial, c(
      list(drawn), common = common, event = if (retrieved > 0) ~off
    ))
    lapply(seq_len(nrow(options)), function(i) {
      tryCatch(
        do.call(analyse, c(list(drawn, trial), options[i, ])),
        marscore_error = function(condition) NULL
      )
    })
  }))
  rates <- do.call(rbind, lapply(seq_len(nrow(options)), function(i) {
    found <- na.omit(do.call(rbind, lapply(runs, `[[`, i)))
    c(
      refused = replicates - nrow(found),
      truth = truths[["effect", options$measure[[i]]]],
      sd = sd(found[, "bias"]), colMeans(found)
    )
  }))
  data.frame(
    design, patients = n, assume, retrieved, options, replicates,
    round(rates, 4)
  )
}

# Studies ----------------------------------------------------------------------

set.seed(1)
normal <- simulated()
sites <- simulated(sites = 25)
unequal <- simulated(r = c(0.3, 0.85), effect = 0)
spread <- simulated(sd = c(1, 2), effect = 0)
both <- c("common", "by arm")
two <- c("frequentist", "rubin")
measures <- c("difference", "ratio", "odds ratio")

# `label` is a format for the names of some `populations`.
each <- function(label, populations, ...) {
  do.call(rbind, lapply(names(populations), function(name) {
    study(sprintf(label, name), populations[[name]], ...)
  }))
}
events <- function(assume) {
  each(
    "%s", list(normal = normal, antidepressant = scores$antidepressant),
    assume = assume, retrieved = 0.5, variance = two
  )
}

result <- rbind(
  study("25 common sites", sites, common = ~site, variance = two),
  study("25 common sites", sites, assume = "JR", common = ~site),
  study("CDISC, common sites", scores$CDISC, common = ~site),

  study("normal", normal, covariance = both, variance = two),
  study("normal", normal, 50, covariance = both, variance = two),
  study("correlations 0.3 and 0.85", unequal, 150, covariance = both),
  study("correlations 0.3 and 0.85", unequal, 600, covariance = both),
  study("correlations 0.3 and 0.85", unequal, 150, "JR", covariance = both),
  study("one arm twice as spread", spread, covariance = both),
  each("%s", scores, covariance = both),
  each("%s", scores, variance = "rubin"),
  each("%s, permuted", lapply(scores, permuted)),

  do.call(rbind, lapply(c("JR", "RD", "washout", "RTB"), events)),
  study("normal", normal, assume = "RD", retrieved = 0.15, variance = two),

  study("normal, responders", normal, measure = measures),
  study("normal, responders", normal, assume = "JR", measure = "difference"),
  each("%s, responders", scores, measure = "difference"),

  study("binary", dichotomised(normal), measure = measures),
  study(
    "binary", dichotomised(normal), covariance = "by arm",
    measure = "difference"
  ),
  study(
    "binary, correlations 0.3 and 0.85", dichotomised(unequal), 600,
    covariance = both, measure = "odds ratio"
  ),
  study("respiratory", respiratory, covariance = both, measure = "difference"),
  study("respiratory, permuted", permuted(respiratory), measure = "difference")
)
print(result)
if (length(given) == 0) {
  write.csv(
    result, "inst/reproduce/results/plan-coverage.csv", row.names = FALSE
  )
}
