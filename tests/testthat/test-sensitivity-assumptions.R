patients <- simulate_patients(45, 4, gaps = 0.1, seed = 2)
patients$y[rowSums(!is.na(patients$y)) == 0, 1] <- 0
trial <- patients_trial(patients)

test_that("each assumption, with a delta, is that of plain R", {
  for (assume in setdiff(rownames(assumption_table), c("RD", "RTB"))) {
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
