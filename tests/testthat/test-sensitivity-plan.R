patients <- simulate_patients(90, 3, seed = 5)
patients$why <- rep_len(c("harm", "moved", "harm", NA, "moved"), 90)
trial <- patients_trial(patients, reason = why)
depression <- mar_trial(
  change ~ baseline, antidepressant, patient, week, arm = therapy
)

test_that("one delta for every group is that for every arm", {
  by_why <- mar_sensitivity(
    trial, data.frame(harm = 2, moved = 2, unknown = 2), by = ~why
  )
  by_arm <- mar_sensitivity(trial, 2)
  columns <- c("estimate", "std.error", "mean_active", "se_active")
  expect_equal(tidy(by_why)[columns], tidy(by_arm)[columns])
  expect_identical(mar_sensitivity(trial, 2, by = ~arm), by_arm)
  both <- mar_sensitivity(trial, 0:1, by = ~ interaction(arm, why))
  expect_true("delta_active.harm" %in% names(both))
})

test_that("a patient with nothing to shift needs no group, but is counted", {
  is_gap <- is.na(patients$y[, 2]) & !is.na(patients$y[, 3])
  patients$why[is.na(patients$why)] <- "harm"
  result <- mar_sensitivity(
    patients_trial(patients, reason = why), data.frame(harm = 1, moved = 0),
    visit = 2, by = ~why
  )
  expect_gt(sum(is_gap), 0)
  expect_says(
    mar_report(result), paste(sum(is.na(patients$y[, 2])), "of 90 patients"),
    paste(sum(is_gap), "came before a later recorded visit")
  )
})

test_that("shifts by reason are told apart from the arms that are compared", {
  result <- mar_sensitivity(trial, by = ~why, reference = "control")
  expect_identical(nrow(attr(result, "joint")), 0L)
  expect_snapshot(result)
  expect_report(result)
})

test_that("a `by` that is no variable of the patients is refused", {
  expect_marscore_error(mar_sensitivity(trial, by = ~visit), "time_varying")
  expect_marscore_error(mar_sensitivity(trial, by = ~age), "argument", "20")
})

test_that("several visits give what each gives alone", {
  result <- mar_sensitivity(depression, NULL, c("MAR", "JR"), visit = c(6, 2))
  expect_identical(unique(result$visit), c("2", "6"))
  for (visit in c(2, 6)) {
    alone <- mar_sensitivity(depression, NULL, c("MAR", "JR"), visit = visit)
    own <- result[result$visit == visit, ]
    expect_equal(tidy(own)[names(alone)], tidy(alone))
    tips <- attr(result, "tipping")
    expect_identical(
      tips$delta[tips$visit == visit], attr(alone, "tipping")$delta
    )
    expect_identical(printed(own), printed(alone))
    expect_identical(mar_report(own), mar_report(alone))
  }
  expect_identical(unserialize(serialize(result, NULL)), result)
  result$visit[[1]] <- "3"
  expect_marscore_error(mar_report(result), "argument", "lost or changed")
})

test_that("several visits are shown, also one with nothing missing", {
  result <- mar_sensitivity(depression, 0, c("MAR", "JR"), visit = c(1, 4, 6))
  first <- lm(change ~ therapy + baseline, antidepressant, week == 1)
  expect_near(result$estimate[1:2], rep(coef(first)[[2]], 2))
  expect_snapshot(result)
  expect_report(result)
  expect_true("week 4, JR" %in% texts(drawn(result)))
  maps <- texts(drawn(mar_sensitivity(depression, visit = c(4, 6))))
  expect_match(toString(maps), "drug vs placebo, week 4, MAR")
})

test_that("one follow-up visit is an analysis of covariance", {
  patients$last <- patients$y[, 3]
  result <- mar_sensitivity(
    mar_trial(cbind(last) ~ base, patients, arm = arm), 0, variance = "rubin"
  )
  fit <- summary(lm(last ~ arm + base, patients))$coefficients
  expect_near(result$estimate, fit[2, 1])
  expect_near(result$std.error / fit[2, 2], 1, 0.05)
  expect_says(mar_report(result), "compared last between", "linear model of")
})

test_that("Rubin's degrees of freedom reach the limits at any level", {
  result <- mar_sensitivity(depression, 0:1, "JR", variance = "rubin")
  expect_near(
    tidy(result, conf.level = 0.8)$conf.high,
    result$estimate + qt(0.9, result$df) * result$std.error
  )
  expect_near(
    result$p.value, 2 * pt(-abs(result$estimate / result$std.error), result$df)
  )
})

test_that("options that do not combine are refused by name", {
  refuses <- function(pattern, ...) {
    expect_marscore_error(mar_sensitivity(...), "unsupported", pattern)
  }
  refuses("weights", patients_trial(patients, weights = k), variance = "rubin")
  refuses("clusters", patients_trial(patients, cluster = ward), variance = "r")
  refuses("responders", trial, variance = "rubin", responder = ~ y < 0)
  refuses("`measure`", trial, measure = "ratio")
  patients$y[] <- patients$y > 0
  refuses("binary", patients_trial(patients), variance = "rubin")
  refuses("binary already", patients_trial(patients), responder = ~ y < 1)
})
