patients <- simulate_patients(gaps = 0)
completers <- which(!is.na(patients$y[, 4]))

refuses <- function(patients, kind, pattern, ..., target = NULL) {
  test <- patients_test(patients, ...)
  expect_marscore_error(
    mar_sensitivity(test, 0, target, data = patient_visits(patients)), kind,
    pattern
  )
}

test_that("an arm with nobody at a visit is named", {
  patients$y[patients$arm == "active", 4] <- NA
  where <- "visit 4 where `arm` is \"active\""
  patients$site <- letters[patients$id %% 5 + 1]
  expect_marscore_error(
    mar_sensitivity(patients_trial(patients, y ~ base + site), visit = 3),
    "not_estimable", where
  )
})

test_that("a factor that may be the arm is not averaged over", {
  test <- patients_test(patients)
  test$series$outcome[patients$arm == "active", 4] <- NA
  expect_marscore_error(mar_sensitivity(test, 0), "not_estimable", "active")
})

test_that("visits that nobody has both of are named", {
  # Such data are refused as they are read, but a saved test may hold them.
  test <- patients_test(seldom_paired(90, 20))
  test$series$outcome[] <- seldom_paired(90, 0)$y
  expect_marscore_error(
    mar_sensitivity(test, 0), "not_estimable", "both visit 2 and visit 3"
  )
})

test_that("a singular covariance is traced to its visit", {
  determined <- patients
  determined$y[, 1] <- 2 * patients$base + (patients$arm == "active")
  refuses(determined, "singular", "at visit 1")
  carried <- patients
  carried$y[, 4] <- patients$y[, 3] + 0 * patients$y[, 4]
  refuses(carried, "singular", "at visit 4")
})

test_that("a fit that runs out of steps says so", {
  test <- patients_test(seldom_paired(150, 12))
  expect_s3_class(mar_sensitivity(test, 0), "mar_sensitivity")
  test$series$control$max_iterations <- 1
  expect_marscore_error(mar_sensitivity(test, 0), "convergence")
})

test_that("a jackknife sample that loses a column names who was left out", {
  patients$dose <- 0
  patients$dose[completers[[3]]] <- 1
  patients$dose[which(is.na(patients$y[, 2]))[[1]]] <- 2
  who <- paste("without patient", completers[[3]])
  refuses(patients, "jackknife", who, y ~ base + dose)
  refuses(patients, "jackknife", who, target = ~ age + I(age + (dose == 1)))
  refuses(
    patients, "jackknife", "the cluster of patient", y ~ base + dose,
    cluster = ~ward
  )
})
