trial <- simulate_trial()

test_that("both kinds of test have the same findings", {
  single <- test_findings(trial_test(trial))
  dropout <- test_findings(visits_test(simulate_visits()))
  expect_setequal(setdiff(names(single), names(dropout)), c("unit", "levels"))
  expect_setequal(
    setdiff(names(dropout), names(single)), c("patients", "earlier")
  )
  expect_identical(c(single$allowed, single$left_out), c("age", "base"))
  expect_identical(dropout$left_out, c("base", "earlier(y)"))
})

test_that("print() survives a diagnostic that fails, and skips a huge one", {
  broken <- trial_test(trial)
  broken$model$y[] <- NA
  expect_output(print(broken), "p-value.*could not be run")
  broken$n <- 1e8L
  expect_output(print(broken), "too large")
})

test_that("print() says when it skips the flexible check", {
  large <- trial_test(simulate_trial(2000))
  large$n <- 1e6L
  expect_match(printed(large), "flexible check is skipped.*summary")
  expect_false(grepl("Caution", printed(large)))
})

test_that("counts are of all the rows, and say what was dropped and why", {
  trial$base[1:20] <- NA
  test <- suppressWarnings(trial_test(trial))
  dropped <- sprintf(
    "20 observations with missing base (%d also", sum(is.na(trial$y[1:20]))
  )
  for (words in c(printed(test), mar_report(test))) {
    expect_says(words, paste(sum(is.na(trial$y)), "of 300"), dropped)
  }
})

test_that("counts are of all the patients", {
  long <- simulate_visits()
  leavers <- sum(is.na(long$y[long$week == 4]))
  long$base[long$id <= 37] <- NA
  test <- suppressWarnings(visits_test(long))
  for (words in c(printed(test), mar_report(test))) {
    expect_match(words, paste("300( patients,|, of whom)", leavers, "dropped"))
    expect_says(words, "37 patients with missing base")
  }
})

test_that("skipping the flexible check loses none of the other cautions", {
  tests <- list(
    mar_score_test(Ozone ~ Wind + Temp, airquality, ~Temp),
    mar_score_test(y ~ age + base, trial)
  )
  for (test in tests) {
    test$n <- 1e6L
    expect_says(printed(test), paste0("Caution: ", tidy(test)$caution, ";"))
  }
})

test_that("a flexible test has an estimate, which a rejection prints", {
  expect_null(summary(trial_test(trial))$gamma)
  quiet <- trial_test(trial, method = "flexible")
  expect_named(summary(quiet)$gamma, c("estimate", "conf.low", "conf.high"))
  expect_false(grepl("odds ratio", printed(quiet)))

  large <- simulate_trial(2000)
  large$y[withr::with_seed(2, runif(2000)) > plogis(2 + large$y)] <- NA
  test <- trial_test(large, method = "flexible")
  gamma <- unlist(summary(test)$gamma)
  expect_near(gamma[-1], confint(test)[1, ])
  ratios <- exp(gamma * sd(large$y, na.rm = TRUE))
  words <-
    sprintf("%.2f (95%% CI %.2f to %.2f)", ratios[1], ratios[2], ratios[3])
  expect_says(printed(test), words)
})
