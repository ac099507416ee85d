depression <- mar_trial(
  change ~ baseline, antidepressant, id = patient, visit = week, arm = therapy
)
assumptions <- c("MAR", "JR", "CR", "CIR", "LMCF")
patients <- simulate_patients(45, 4, gaps = 0.1, seed = 2)
patients$y[rowSums(!is.na(patients$y)) == 0, 1] <- 0
trial <- patients_trial(patients)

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
    mar_sensitivity(by_reason, c(relapse = 3)), "argument", "as `by`"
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

test_that("the result has its columns, and is plain data", {
  result <- mar_sensitivity(depression, 0:1, c("JR", "MAR", "JR"))
  expect_named(tidy(result), c(
    "delta_placebo", "delta_drug", "term", "estimate", "std.error", "conf.low",
    "conf.high", "p.value", "caution", "assume", "mean_placebo", "mean_drug",
    "se_placebo", "se_drug"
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
  expect_marscore_error(at(c(4, 5)), "argument", "no visit \"5\"")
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
