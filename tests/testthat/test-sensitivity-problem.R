patients <- simulate_patients(45, 4, gaps = 0.1, seed = 2)
patients$y[rowSums(!is.na(patients$y)) == 0, 1] <- 0
assumptions <- rownames(assumption_table)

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

test_that("assumptions and shifts start at the trial's onset, wherever it is", {
  trial <- patients_trial(patients)
  # Some start before their last recorded visit, and some after a missed one.
  trial$onset <- pmax(pmin(trial$onset + c(-1L, 0L, 1L), 5L), 2L)
  for (assume in c("JR", "CIR", "LMCF")) {
    for (visit in 3:4) {
      expect_trial(
        trial, patients, assume, delta = c(active = 1, control = -2),
        visit = visit, last = trial$onset - 1L
      )
    }
  }
})
