# The fixtures hold results that each release saved (helper-results.R).

test_that("results saved by version 0.1.0 give the answers that they gave", {
  # The file holds every_kind() and its answers() from that version.
  saved <- readRDS(test_path("fixtures", "results-0.1.0.rds"))
  if (!requireNamespace("survey", quietly = TRUE)) {
    saved$tests$survey <- saved$answers$survey <- NULL
  }
  expect_equal(lapply(saved$tests, answers), saved$answers, tolerance = 1e-5)
})

test_that("results saved by version 0.2.0 give the answers that they gave", {
  # The file holds both sets of kinds, and their answers from that version.
  saved <- readRDS(test_path("fixtures", "results-0.2.0.rds"))
  if (!requireNamespace("survey", quietly = TRUE)) {
    saved$tests$survey <- saved$answers$survey <- NULL
  }
  expect_equal(lapply(saved$tests, answers), saved$answers, tolerance = 1e-5)
  # The detectable effect of a dropout test was wrong, and is no longer given.
  for (kind in c("dropout", "stacked")) {
    at <- which(names(saved$later_answers[[kind]]) == "")[[1]]
    saved$later_answers[[kind]][[at]] <- NA
  }
  expect_equal(
    lapply(saved$later, later_answers), saved$later_answers, tolerance = 1e-5
  )
})

test_that("results saved by version 0.3.0 give the answers that they gave", {
  saved <- readRDS(test_path("fixtures", "results-0.3.0.rds"))
  if (!requireNamespace("survey", quietly = TRUE)) {
    saved$tests$survey <- saved$answers$survey <- NULL
  }
  expect_equal(lapply(saved$tests, answers), saved$answers, tolerance = 1e-5)
  expect_equal(
    lapply(saved$later, later_answers), saved$later_answers, tolerance = 1e-5
  )
  # That version had no standard errors of the arms' means.
  now <- lapply(saved$trials, trial_answers)
  for (kind in c("trial", "binary")) {
    now[[kind]] <- now[[kind]][!startsWith(names(now[[kind]]), "se_")]
  }
  expect_equal(now, saved$trial_answers, tolerance = 1e-5)
})

test_that("results saved by version 0.4.0 give the answers that they gave", {
  saved <- readRDS(test_path("fixtures", "results-0.4.0.rds"))
  if (!requireNamespace("survey", quietly = TRUE)) {
    saved$tests$survey <- saved$answers$survey <- NULL
  }
  now <- list(
    answers = lapply(saved$tests, answers),
    later_answers = lapply(saved$later, later_answers),
    trial_answers = lapply(saved$trials, trial_answers),
    plan_answers = lapply(saved$plans, plan_answers)
  )
  expect_equal(now, saved[names(now)], tolerance = 1e-5)
})

test_that("results saved by version 0.1.0 have these methods too", {
  saved <- readRDS(test_path("fixtures", "results-0.1.0.rds"))$tests
  trial <- simulate_trial(120)
  expect_equal(formula(saved$terms), y ~ age + poly(base, 2) + site)
  expect_identical(model.frame(saved$sampled)[["(weights)"]], trial$k)
  expect_near(
    z_of(update(saved$spliced, method = "S1")), trial_z(trial, method = "S1")
  )
  expect_near(
    z_of(update(saved$terms, . ~ age + base, propensity = ~age)), trial_z(trial)
  )
  expect_marscore_error(
    update(saved$sampled, . ~ . + site), "argument", "`weights`, `cluster`"
  )
})

test_that("a migration is complete, and changes nothing of today's", {
  skip_if_not_installed("survey")
  today <- every_kind()
  expect_identical(lapply(today, migrated), today)
  for (file in c("results-0.1.0.rds", "results-0.2.0.rds")) {
    once <- lapply(readRDS(test_path("fixtures", file))$tests, migrated)
    expect_identical(lapply(once, migrated), once)
    expect_setequal(names(once$terms$model), names(today$terms$model))
    expect_identical(once$terms$model$frame$n_incomplete, 0L)
  }
})
