patients <- simulate_patients(45, 4, gaps = 0.1, seed = 2)
patients$y[rowSums(!is.na(patients$y)) == 0, 1] <- 0
assumptions <- setdiff(rownames(assumption_table), c("RD", "RTB"))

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
