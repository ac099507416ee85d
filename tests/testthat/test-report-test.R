trial <- simulate_trial()

test_that("a report has the figures of its test", {
  test <- trial_test(trial)
  facts <- summary(test)
  expect_says(
    mar_report(test),
    sprintf("missing for %d of 300 observations", sum(is.na(trial$y))),
    "allowed to depend on age", "no direct effect of base",
    sprintf("z = %.2f", c(test$statistic, facts$flexible$statistic)),
    sprintf("p = %#.2g", c(test$p.value, glance(test)$p.flexible)),
    sprintf("odds ratio of %.2f", mar_power(test, power = 0.8)$odds.ratio),
    "did not reject MAR", "does not rule out"
  )
})

test_that("a rejection has its direction, and the sign does not fool it", {
  trial$y[which(trial$y > 0.3 & trial$k > 1)] <- NA
  lost_high <- mar_report(trial_test(trial, method = "flexible"))
  expect_says(lost_high, "rejected MAR", "were recorded less often")
  trial$y <- -trial$y
  lost_low <- mar_report(trial_test(trial, method = "flexible"))
  expect_says(lost_low, "rejected MAR", "were recorded more often")
  wrong_side <- trial_test(trial, method = "flexible", alternative = "less")
  expect_says(mar_report(wrong_side), "one-sided", "did not reject")
})

test_that("dropped rows, the sampling and every caution are reported", {
  trial$base[1:7] <- NA
  test <- suppressWarnings(
    mar_score_test(y ~ age + base, trial, weights = k, cluster = ~ I(ward %% 9))
  )
  expect_says(
    mar_report(test), "excluded 7 observations",
    "the sampling weights and 9 clusters", "on 8 df",
    "no exclusion restriction",
    caution_sentences(test_findings(test)$raised)
  )
  expect_report(test)
})

test_that("names stay text", {
  odd <- setNames(trial[c("y", "age", "base")], c("50% {y}", "%s", "stop(1)"))
  test <- mar_score_test(`50% {y}` ~ ., odd, ~`%s`)
  expect_says(
    mar_report(test, mar_sensitivity(test, c(0, 0.1))),
    "values of 50% {y} were", "depend on %s.", "direct effect of stop(1)"
  )
})

test_that("results saved by version 0.1.0 have a report", {
  skip_if_not_installed("survey")
  for (test in readRDS(test_path("fixtures", "results-0.1.0.rds"))$tests) {
    expect_says(mar_report(test), sprintf("z = %.2f", test$statistic))
  }
})

test_that("the usual reports read as they did", {
  expect_report(trial_test(trial))
  expect_report(trial_test(trial, method = "flexible"))
})

test <- mar_dropout_test(
  change ~ therapy + baseline, antidepressant, patient, week,
  ~ therapy + previous(change)
)

test_that("a report has the counts, both tests and the tipping point", {
  by_arm <- mar_sensitivity(test, by = ~therapy)
  expect_says(
    mar_report(test, by_arm), "Of 172 patients, 43 dropped out",
    "by week 6",
    sprintf("z = %.2f", c(test$statistic, test$earlier$statistic)),
    "no direct effect of baseline and the mean of earlier outcomes",
    "followed a recorded change", "-2.8 (95%", "-5.0 to -0.6"
  )
  expect_report(test)
})

test_that("S2 has the flexible test beside it", {
  expect_says(
    mar_report(update(test, method = "S2")), "z = 1.64",
    sprintf("gave z = %.2f", test$statistic)
  )
})

test_that("an analysis of one visit does not pass for one of dropout", {
  single <- mar_score_test(Ozone ~ Wind + Temp, airquality, ~Temp)
  expect_marscore_error(
    mar_report(test, mar_sensitivity(single, 0)), "argument", "not an analysis"
  )
})
