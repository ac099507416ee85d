depression <- mar_trial(
  change ~ baseline, antidepressant, id = patient, visit = week, arm = therapy
)
assumptions <- c("MAR", "JR", "CR", "CIR", "LMCF")
patients <- simulate_patients(45, 4, gaps = 0.1, seed = 2)
patients$y[rowSums(!is.na(patients$y)) == 0, 1] <- 0
trial <- patients_trial(patients)

# Compares both variances with plain R, for the terms after the intercept that
# belong to the arm. `delta` is named by arm, and `each` has each patient's
# assumption.
expect_trial <- function(trial, patients, assume, each = assume, delta = NULL,
                         reference = levels(patients$arm)[[1]], visit = 4,
                         ...) {
  arms <- levels(patients$arm)
  if (is.null(delta)) delta <- setNames(numeric(length(arms)), arms)
  x <- model.matrix(~ relevel(arm, reference) + base, patients)
  terms <- seq_along(arms)[-1]
  expected <- reference_trial(
    patients$y, x, replace(x, col(x) %in% terms, 0), each,
    delta[as.character(patients$arm)], visit, ...
  )[terms, ]
  for (variance in c("anchored", "frequentist")) {
    result <- mar_sensitivity(
      trial, as.data.frame(as.list(delta)), assume, reference, visit, variance
    )
    expect_identical(result$term, paste0("arm", setdiff(arms, reference)))
    expect_near(result$estimate, expected$estimate, 1e-6)
    expect_near(result$std.error, expected[[variance]], 1e-5)
  }
  invisible(result)
}

test_that("the bundled trial has the values of an independent computation", {
  anchored <- mar_sensitivity(depression, 0, assumptions)
  frequentist <- mar_sensitivity(
    depression, 0, assumptions, variance = "frequentist"
  )
  expect_identical(anchored$assume, assumptions)
  estimates <- c(-2.801836, -2.125582, -2.370754, -2.449179, -2.513928)
  expect_near(anchored$estimate, estimates, 1e-6)
  expect_near(frequentist$estimate, estimates, 1e-6)
  expect_near(
    anchored$std.error, c(1.106719, 1.123189, 1.115504, 1.114139, 1.143435),
    1e-6
  )
  expect_near(
    frequentist$std.error, c(1.106719, 0.858135, 0.981078, 1.000801, 1.029083),
    1e-6
  )
  for (variance in c("anchored", "frequentist")) {
    worse <- data.frame(drug = 2, placebo = 0)
    shifted <- mar_sensitivity(depression, worse, variance = variance)
    expect_near(shifted$estimate, -2.319114, 1e-6)
    expect_near(shifted$std.error, 1.116846, 1e-6)
    early <- mar_sensitivity(depression, 0, visit = 4, variance = variance)
    expect_near(early$estimate, -2.224662, 1e-6)
    expect_near(early$std.error, 0.987165, 1e-6)
  }
  tipping <- attr(mar_sensitivity(depression, 0), "tipping")
  expect_near(min(abs(tipping$delta[tipping$group == "drug"])), 2.5078, 1e-4)
})

test_that("each assumption, with a delta, is that of plain R", {
  for (assume in assumptions) {
    expect_trial(trial, patients, assume, delta = c(active = 1, control = -2))
  }
})

test_that("at an earlier visit a gap gets no delta, and a completer's is MAR", {
  patients$y[1:4, ] <- rbind(
    c(1, NA, 2, NA), c(1, NA, 2, NA), c(NA, NA, 1, 0), c(0, NA, NA, 2)
  )
  for (assume in c("CR", "CIR")) {
    expect_trial(
      patients_trial(patients), patients, assume, visit = 2,
      delta = c(active = 1, control = 3)
    )
  }
})

test_that("a patient with no visit copies the reference, and has no LMCF", {
  patients$y[1:3, ] <- NA
  unseen <- patients_trial(patients)
  for (assume in c("JR", "CIR")) expect_trial(unseen, patients, assume)
  expect_marscore_error(
    mar_sensitivity(unseen, assume = "LMCF"), "unsupported", "not defined"
  )
})

test_that("three arms, any reference, weights and clusters are respected", {
  patients <- simulate_patients(72)
  patients$arm <- gl(3, 1, 72, c("high", "low", "none"))
  result <- expect_trial(
    patients_trial(patients, weights = k, cluster = ~ward), patients, "JR",
    delta = c(high = 1, low = 2, none = 0), reference = "none", k = patients$k,
    cluster = patients$ward
  )
  statistic <- result$estimate / result$std.error
  expect_near(result$p.value, 2 * pt(-abs(statistic), 23))
  expect_near(result$estimate[[2]], (result$mean_low - result$mean_none)[[1]])
})

test_that("each reason for leaving has its own assumption, or else MAR", {
  patients$why <- rep_len(c("side effect", "no benefit", "moved", NA, NA), 45)
  patients$why[!is.na(patients$y[, 4])] <- NA
  by_reason <- patients_trial(patients, reason = why)
  assume <- c("side effect" = "JR", "no benefit" = "LMCF")
  each <- ifelse(patients$why %in% names(assume), assume[patients$why], "MAR")
  expect_trial(by_reason, patients, assume, each)
  for (wrong in list(c(died = "JR"), c(moved = "JR", "CR"))) {
    expect_marscore_error(mar_sensitivity(by_reason, 0, wrong), "argument")
  }
  expect_marscore_error(mar_sensitivity(trial, 0, assume), "argument", "reason")
})

test_that("adjusted means are average predictions, with interactions too", {
  x <- model.matrix(~ arm * base, patients)
  as_arm <- function(level) {
    patients$arm[] <- level
    model.matrix(~ arm * base, patients)
  }
  b <- reference_trial(patients$y, x, as_arm("active"), "JR")$estimate
  means <- c(mean(as_arm("active") %*% b), mean(as_arm("control") %*% b))
  result <-
    mar_sensitivity(patients_trial(patients, y ~ arm * base), 0, "JR", "active")
  expect_near(c(result$mean_active, result$mean_control), means, 1e-6)
  expect_near(result$estimate, diff(means), 1e-6)
  # Each replicate of the jackknife averages over its own patients.
  expected <- reference_trial(
    patients$y, x, as_arm("active"), "JR",
    effect = as_arm("control") - as_arm("active")
  )
  expect_near(result$std.error, expected$anchored, 1e-5)
})

test_that("the alphabet does not choose the reference in silence", {
  with_arms <- function(drug, as_type = identity) {
    antidepressant$therapy <-
      as_type(ifelse(antidepressant$therapy == "drug", drug, "Placebo"))
    mar_trial(change ~ baseline, antidepressant, patient, week, therapy)
  }
  text <- with_arms("Drug 60 mg")
  expect_marscore_warning(mar_sensitivity(text, 0, "JR"), "reference", "Drug")
  expect_warning(mar_sensitivity(with_arms("Drug", factor), 0, "CR"), "first")
  expect_silent(mar_sensitivity(text, 0, c("MAR", "LMCF")))
  expect_silent(mar_sensitivity(with_arms("Zinc", factor), 0, "JR"))
  chosen <- expect_silent(mar_sensitivity(text, 0, "JR", "Placebo"))
  expect_near(chosen$estimate, -2.125582, 1e-6)
})

test_that("a delta with names is not given to everyone in silence", {
  patients$why <- rep_len(c("relapse", "moved"), 45)
  by_reason <- patients_trial(patients, reason = why)
  expect_marscore_error(
    mar_sensitivity(by_reason, c(relapse = 3)), "argument", "by reason"
  )
  expect_marscore_warning(mar_sensitivity(trial, c(died = 3)), "names", "died")
  expect_silent(mar_sensitivity(trial, quantile(1:9, c(0.1, 0.9))))
})

test_that("a grid too large to hold is refused before it is made", {
  expect_marscore_error(
    mar_sensitivity(depression, seq(-7.5, 7.5, 0.01)), "argument", "`delta`"
  )
  expect_error(mar_sensitivity(depression, 1:1e6), "1,000,000,000,000 rows")
  expect_error(
    mar_sensitivity(depression, 1:600, assumptions), "1,800,000 rows"
  )
})

test_that("a study with one arm gets its mean", {
  single <- mar_trial(y ~ base, patient_visits(patients), id, visit)
  x <- model.matrix(~base, patients)
  last <- apply(patients$y, 1, function(y) max(which(!is.na(y))))
  mean_of <- function(rows) {
    y <- patients$y[rows, ]
    fit <- reference_normal_fit(y, x[rows, ], rep(1, 45)[rows])
    filled <- reference_fill(y, x[rows, ] %*% fit$beta, fit$sigma, rep(1, 45))
    mean(filled$y[, 4] + 2 * (last[rows] < 4))
  }
  result <- mar_sensitivity(single, 2)
  expect_identical(result$term, "(Intercept)")
  expect_near(result$estimate, mean_of(TRUE), 1e-6)
  expect_near(result$std.error, reference_jackknife(mean_of, 1:45), 1e-5)
  expect_marscore_error(mar_sensitivity(single, 0, "JR"), "unsupported")
  expect_marscore_error(mar_sensitivity(single, reference = "a"), "argument")
})

test_that("the outcome's scale and level, and the arm's coding, are kept", {
  analyse <- function(patients, delta = 1, formula = y ~ base) {
    trial <- patients_trial(patients, formula)
    result <- mar_sensitivity(trial, delta, assumptions, "active")
    as.matrix(as.data.frame(result)[c("estimate", "std.error", "mean_active")])
  }
  expected <- analyse(patients)
  for (factor in c(1e-100, 1e100)) {
    scaled <- patients
    scaled$y <- patients$y * factor
    expect_near(analyse(scaled, factor) / factor, expected, 1e-6)
  }
  raised <- patients
  raised$y <- patients$y + 1e6
  expect_near(analyse(raised) - 1e6 * (col(expected) == 3), expected, 1e-6)
  for (formula in c(y ~ I(1e11 + 1e4 * base), y ~ base + offset(3 * base))) {
    expect_near(analyse(patients, formula = formula), expected, 1e-6)
  }
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_near(analyse(patients), expected)
})

test_that("the result has its columns, and is plain data", {
  result <- mar_sensitivity(depression, 0:1, c("JR", "MAR", "JR"))
  expect_named(tidy(result), c(
    "delta_placebo", "delta_drug", "term", "estimate", "std.error", "conf.low",
    "conf.high", "p.value", "caution", "assume", "mean_placebo", "mean_drug"
  ))
  expect_identical(result$assume, rep(c("JR", "MAR"), each = 4))
  expect_identical(unserialize(serialize(result, NULL)), result)
})

test_that("a visit is named by its label, and never by its position", {
  at <- function(visit) mar_sensitivity(depression, 0, visit = visit)
  expect_identical(at("4"), at(4))
  expect_identical(at("week 4"), at(4))
  expect_identical(at(6), at(NULL))
  expect_marscore_error(at(3), "argument", "no visit \"3\"")
  expect_marscore_error(at(c(4, 6)), "argument")
  expect_marscore_error(at(1), "none_missing", "another `visit`")
})

test_that("what has no meaning is refused", {
  refuses <- function(kind, ...) {
    expect_marscore_error(mar_sensitivity(...), kind)
  }
  refuses("argument", trial, assume = "J2R")
  refuses("argument", trial, assume = 1)
  refuses("argument", trial, reference = "placebo")
  refuses("argument", trial, variance = "robust")
  refuses("argument", trial, gamma = 1)
  refuses("argument", trial, delta = Inf)
  refuses("argument", trial, delta = 1e200)
  completers <- patients[complete.cases(patients$y), ]
  refuses("none_missing", patients_trial(completers))
  patients$site <- paste(patients$arm, patients$id %% 3)
  refuses("not_estimable", patients_trial(patients, y ~ site))
  patients$y <- round(abs(patients$y))
  refuses("unsupported", patients_trial(patients, family = poisson))
  patients$y <- pmin(patients$y, 1)
  refuses("unsupported", patients_trial(patients), assume = c("CR", "JR"))
})
