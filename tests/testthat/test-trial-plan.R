# A trial analysed as its plan prescribes, against other programs' figures and
# against the plain R of helper-imputation.R.

adas <- subset(
  read.csv(system.file("extdata", "cdisc-adas.csv", package = "marscore")),
  PARAMCD == "ACTOT" & ANL01FL == "Y" & DTYPE == "" &
    TRTP != "Xanomeline High Dose"
)
depression <- mar_trial(
  change ~ baseline, antidepressant, id = patient, visit = week, arm = therapy
)

pilot <- function(assume, ..., covariance = "common") {
  trial <- mar_trial(CHG ~ BASE, adas, ~USUBJID, ~AVISITN, ~TRTP, ...)
  mar_sensitivity(
    trial, 0, assume, "Placebo", variance = "frequentist",
    covariance = covariance
  )
}

expect_figures <- function(result, estimate, error, within) {
  expect_near(result$estimate, estimate, within)
  expect_near(result$std.error, error, within)
}

# Published figures ------------------------------------------------------------

# rbmi fits by REML, which moves the estimates by 0.002 at most.
test_that("common terms give rbmi's figures, and the MMRM's own", {
  result <- pilot(c("MAR", "JR"), common = ~ factor(SITEGR1))
  expect_figures(result, c(-0.701864, -0.412086), c(1.107354, 0.650046), 0.002)
  expect_near(attr(result, "mmrm")$estimate, -0.6822, 5e-5)
  # REML moves both means by 0.01, to 2.461576 and 1.759712, so these are rbmi's
  # by maximum likelihood.
  arms <- c("Placebo", "Xanomeline Low Dose")
  expect_near(
    unlist(as.data.frame(result)[1, outer(c("mean_", "se_"), arms, paste0)]),
    c(2.4517, 0.7588, 1.7493, 0.8546), 1e-4
  )
})

test_that("a covariance for each arm gives rbmi's figures", {
  expect_figures(
    pilot(c("MAR", "JR"), covariance = "by arm"), c(-0.898810, -0.474731),
    c(1.171235, 0.654879), 0.002
  )
})

test_that("events give the figures of rbmi and of plain R", {
  expect_figures(
    pilot(c("JR", "CIR"), event = OFFWEEK), c(-0.430031, -0.301889),
    c(0.717693, 0.809891), 0.002
  )
  expect_figures(
    pilot(c("washout", "RTB", "RD"), event = OFFWEEK, at_baseline = 0),
    c(-0.9003, -0.9671, -0.5505), c(0.6761, 0.7737, 1.5652), 5e-5
  )
})

# The data are those that the vignette simulates, to three decimals.
test_that("retrieved dropouts give the figures of rbmi's vignette on them", {
  wide <- read.csv(test_path("data", "retrieved-dropouts.csv"))
  patients <- data.frame(id = 1:200, arm = factor(wide$arm), wide[2:3])
  patients$y <- as.matrix(wide[4:7])
  result <- mar_sensitivity(patients_trial(patients, event = off), 0, "RD")
  expect_figures(result, -2.617, 0.975, 0.002)
})

test_that("Rubin's variance is near that of SAS's 10,000 imputations", {
  result <- mar_sensitivity(
    depression, 0, c("MAR", "JR", "CR", "CIR"), "placebo", variance = "rubin"
  )
  expect_near(result$std.error, c(1.11024, 1.12370, 1.10382, 1.10307), 1e-5)
  expect_near(result$std.error, c(1.11445, 1.12750, 1.10747, 1.10742), 0.005)
  expect_near(
    result$conf.high - result$estimate, qt(0.975, result$df) * result$std.error
  )
  expect_near(
    result$p.value, 2 * pt(-abs(result$estimate) / result$std.error, result$df)
  )
})

test_that("Rubin's variance and the anchored one part on the PANSS trial", {
  skip_if_not_installed("samon")
  data("samonPANSS1", "samonPANSS2", package = "samon", envir = environment())
  scores <- as.matrix(rbind(samonPANSS1, samonPANSS2))
  patients <- data.frame(
    id = 1:174, arm = factor(rep(1:2, c(88, 86))), base = scores[, 1]
  )
  patients$y <- scores[, -1]
  errors <- vapply(c("anchored", "rubin"), function(variance) {
    trial <- patients_trial(patients)
    mar_sensitivity(trial, 0, "JR", 1, variance = variance)$std.error
  }, 0)
  expect_near(errors, c(4.83, 3.92), 0.005)
})

test_that("a fall by half has its risk differences", {
  halved <- function(drug, assume) {
    mar_sensitivity(
      depression, data.frame(drug, placebo = 0), assume, "placebo",
      variance = "frequentist", responder = ~ change <= -baseline / 2
    )
  }
  expect_figures(
    halved(0, c("MAR", "JR")), c(0.1516, 0.1259), c(0.0731, 0.0655), 5e-5
  )
  expect_figures(halved(2, "MAR"), 0.1326, 0.0728, 5e-5)
})

test_that("one covariance finds an effect where the arms differ only in it", {
  patients <- data.frame(id = 1:4000, arm = gl(2, 2000))
  withr::with_seed(1, {
    patients$base <- rnorm(4000)
    y <- do.call(rbind, lapply(c(0.3, 0.85), function(r) {
      matrix(rnorm(8000), 2000) %*% chol(toeplitz(r^(0:3)))
    }))
    for (t in 2:4) y[which(runif(4000) < plogis(2 * y[, t - 1] - 3)), t:4] <- NA
  })
  patients$y <- y
  trial <- patients_trial(patients)
  common <- mar_sensitivity(trial, 0)
  expect_lt(common$p.value, 0.001)
  expect_match(common$caution, "by arm")
  expect_gt(mar_sensitivity(trial, 0, covariance = "by arm")$p.value, 0.05)
})

# Plain R ----------------------------------------------------------------------

# Events come before a patient leaves, as they leave, after it or never, and
# some patients stay after one. Two have no visit at all.
planned_patients <- function(arms = 2, n = 78) {
  patients <- simulate_patients(n, 3, seed = 3)
  patients$y[1:2, ] <- NA
  patients$arm <- gl(arms, 1, n, c("low", "none", "high")[seq_len(arms)])
  patients$y <- patients$y * c(1, 1.5, 0.8)[patients$arm]
  withr::with_seed(3, transform(
    patients, off = sample(c(1:3, NA), n, TRUE, c(1, 1, 1, 6)),
    why = sample(c("harm", "moved", "no gain", "other"), n, TRUE),
    site = sample(gl(3, 1, n)), ward = sample(rep_len(1:12, n))
  ))
}

# `estimate` and `error` are in the order of `reference_effects()`.
expect_effects <- function(result, arms, measure, estimate, error) {
  of_arms <- function(prefix) unlist(as.list(result[1, ])[paste0(prefix, arms)])
  scale <- if (any(grepl("ratio", measure))) log else identity
  expect_near(c(scale(result$estimate), of_arms("mean_")), estimate, 1e-6)
  expect_near(c(result$std.error, of_arms("se_")), error, 1e-5)
}

# The arm "none" is the reference. The baseline may have `modified` the effect.
expect_plan <- function(patients, assume, event = FALSE, common = FALSE,
                        by_arm = FALSE, measure = NA, sampling = "none",
                        modified = FALSE, by = "arm",
                        visit = ncol(patients$y)) {
  formula <- if (modified) y ~ arm * base else y ~ arm + base
  weighted <- sampling %in% c("weights", "both")
  clustered <- sampling %in% c("cluster", "both")
  options <- list(
    event = ~off, common = ~ site + age, weights = ~k, cluster = ~ward
  )[c(event, common, weighted, clustered)]
  trial <- do.call(patients_trial, c(
    list(patients, formula, reason = ~why, at_baseline = quote(base)), options
  ))
  each <- assume
  if (assume == "mixed") {
    assume <- c(harm = "washout", "no gain" = "CIR", other = "RTB")
    if (event) assume[["other"]] <- "RD"
    each <- ifelse(patients$why == "moved", "MAR", assume[patients$why])
  }
  groups <- factor(patients[[by]])
  delta <- setNames(cos(seq_len(nlevels(groups))), levels(groups))
  measure <- if (!is.na(measure)) measure

  if (common) formula <- update(formula, ~ . + site + age)
  x <- model.matrix(formula[-2], patients)
  arms <- union("none", levels(patients$arm))
  designs <- lapply(arms, function(arm) {
    patients$arm[] <- arm
    model.matrix(formula[-2], patients)
  })
  expected <- reference_trial(
    patients$y, x, designs[[1]], each, delta[groups], visit,
    k = if (weighted) patients$k else rep(1, nrow(x)),
    cluster = if (clustered) patients$ward else patients$id, effect = designs,
    event = if (event) patients$off, common = grepl("site|age", colnames(x)),
    arm = patients$arm, by_arm = by_arm, at_baseline = patients$base,
    threshold = patients$base / 2, measure = measure
  )

  effects <- seq_along(arms[-1])
  for (variance in setdiff(names(expected), c("estimate", "df"))) {
    result <- mar_sensitivity(
      trial, as.data.frame(as.list(delta), check.names = FALSE), assume,
      "none", visit, variance, by = reformulate(by),
      covariance = if (by_arm) "by arm" else "common",
      responder = if (!is.null(measure)) ~ y <= base / 2, measure = measure
    )
    expect_effects(
      result, arms, measure, expected$estimate, expected[[variance]]
    )
    if (variance == "rubin") expect_near(result$df, expected$df[effects], 1e-3)
  }
}

# Each assumption meets both sides of each option, and so does each option.
plans <- read.table(header = TRUE, text = "
  assume  event common by_arm measure      sampling arms modified by  visit
  MAR     TRUE  TRUE   TRUE   difference   both     2    TRUE     arm 2
  MAR     FALSE FALSE  FALSE  NA           weights  3    FALSE    why 3
  JR      FALSE FALSE  FALSE  NA           none     3    FALSE    why 2
  JR      TRUE  TRUE   TRUE   ratio        both     2    TRUE     arm 3
  CR      FALSE FALSE  FALSE  NA           both     2    TRUE     arm 3
  CR      TRUE  TRUE   TRUE   'odds ratio' cluster  3    FALSE    why 2
  CIR     TRUE  TRUE   TRUE   difference   cluster  3    FALSE    why 3
  CIR     FALSE FALSE  FALSE  NA           both     2    TRUE     arm 2
  LMCF    FALSE FALSE  TRUE   ratio        cluster  3    TRUE     arm 2
  LMCF    TRUE  TRUE   FALSE  NA           both     2    FALSE    why 3
  RD      TRUE  TRUE   FALSE  NA           both     2    FALSE    why 2
  RD      TRUE  FALSE  TRUE   'odds ratio' cluster  3    TRUE     arm 3
  washout FALSE TRUE   FALSE  difference   none     2    FALSE    arm 2
  washout TRUE  FALSE  TRUE   NA           both     3    TRUE     why 3
  RTB     TRUE  FALSE  TRUE   NA           both     3    TRUE     why 2
  RTB     FALSE TRUE   FALSE  ratio        weights  2    FALSE    arm 3
  mixed   TRUE  TRUE   TRUE   difference   both     2    TRUE     arm 2
  mixed   FALSE FALSE  FALSE  NA           none     3    FALSE    why 3
  mixed   TRUE  TRUE   TRUE   NA           none     2    TRUE     arm 3
")
for (plan in split(plans, seq_len(nrow(plans)))) {
  test_that(paste("plain R agrees on", toString(paste(names(plan), plan))), {
    # A jackknife of clusters is short, so it can have more patients.
    n <- if (plan$sampling %in% c("cluster", "both")) 180 else 78
    patients <- planned_patients(plan$arms, n)
    do.call(expect_plan, c(list(patients), plan[names(plan) != "arms"]))
  })
}

test_that("a retrieved dropout who is alone in a cell leaves a jackknife", {
  patients <- planned_patients()
  retrieved <- with(patients, which(arm == "low" & off > 0 & !is.na(y[, 3])))
  patients$off[retrieved[-1]] <- NA
  expect_plan(patients, "RD", event = TRUE)
})

test_that("one follow-up visit is a trial", {
  patients <- planned_patients()
  patients$y <- patients$y[, 3, drop = FALSE]
  patients$off <- pmin(patients$off, 1)
  expect_plan(patients, "JR", common = TRUE, by_arm = TRUE)
  expect_plan(patients, "mixed", event = TRUE, measure = "ratio")
})

test_that("several visits in one call are those of a call for each", {
  trial <- patients_trial(planned_patients(3), event = off, common = ~site)
  analyse <- function(visit) {
    as.data.frame(mar_sensitivity(
      trial, 0:1, c("RD", "JR"), "none", visit, "rubin", covariance = "by arm"
    ))
  }
  both <- analyse(2:3)
  numbers <- c("estimate", "std.error", "df", "mean_low", "se_low")
  for (visit in 2:3) {
    expect_near(
      as.matrix(both[both$visit == visit, numbers]),
      as.matrix(analyse(visit)[numbers]), 1e-6
    )
  }
})

test_that("the MMRM's own estimate is that of plain R", {
  patients <- planned_patients(3)
  x <- model.matrix(~ arm + base + site, patients)
  fit <- reference_normal_fit(
    patients$y, x, patients$k, common = grepl("site", colnames(x)),
    group = as.integer(patients$arm)
  )
  trial <- patients_trial(patients, common = ~site, weights = k)
  result <- mar_sensitivity(trial, 0, visit = 2, covariance = "by arm")
  expect_near(attr(result, "mmrm")$estimate, fit$beta[2:3, 2], 1e-6)
})

test_that("those above a threshold are those who are not at or below it", {
  trial <- patients_trial(planned_patients(), event = off)
  analyse <- function(responder) {
    mar_sensitivity(trial, 0:1, "JR", "none", responder = responder)
  }
  below <- analyse(~ y <= base / 2)
  above <- analyse(~ y > base / 2)
  expect_figures(above, -below$estimate, below$std.error, 1e-7)
  expect_near(above$mean_low, 1 - below$mean_low, 1e-7)
})

test_that("each measure of a binary trial is that of plain R", {
  long <- simulate_binary(90, 3, arms = c("a", "b", "c"))
  y <- tapply(long$y, long[c("id", "week")], c)
  patients <- long[long$week == 1, ]
  k <- patients$k / mean(patients$k)
  share <- weighted.mean(y[, 1], k, na.rm = TRUE)
  x <- model.matrix(~ arm + base, patients)
  designs <- lapply(1:3, function(arm) {
    replace(x, col(x) %in% 2:3, rep(2:3 == arm, each = 90))
  })
  trial <- suppressWarnings(
    mar_trial(y ~ base, long, id, week, arm, weights = k, cluster = ward)
  )
  for (measure in c("difference", "ratio", "odds ratio")) {
    estimate <- function(rows) {
      own <- lapply(designs, function(x) x[rows, ])
      odds <- reference_log_odds(y[rows, ], x[rows, ], own[[1]], k[rows], share)
      values <- ifelse(is.na(y[rows, 3]), plogis(odds[, "CR"] + 1), y[rows, 3])
      reference_analysis(values, x[rows, ], k[rows], own, measure)
    }
    result <- mar_sensitivity(
      trial, data.frame(a = 1, b = 1, c = 1), "CR", "a",
      variance = "frequentist", measure = measure
    )
    expect_effects(
      result, c("a", "b", "c"), measure, estimate(TRUE),
      reference_jackknife(estimate, patients$ward)
    )
  }
})
