patients <- simulate_patients()
gammas <- data.frame(active = -0.4, control = 0.2)
numbers <- c("estimate", "std.error", "delta_active", "delta_control")

analyse <- function(patients, ..., gamma = gammas, target = NULL) {
  mar_sensitivity(patients_test(patients, ...), gamma, target, by = ~arm)
}

expect_imputation <- function(result, patients, target = ~ arm + base,
                              k = rep(1, nrow(patients)), ...) {
  reference <- reference_imputation(
    patients$y, model.matrix(~ arm + base, patients),
    model.matrix(target, patients), unlist(gammas)[patients$arm], k, ...
  )
  expect_near(result$estimate, reference$estimate, 1e-6)
  expect_near(result$std.error, reference$std.error, 1e-5)
  lost <- is.na(patients$y[, ncol(patients$y)]) & patients$arm == "active"
  expect_near(
    result$delta_active[[1]], weighted.mean(reference$shift[lost], k[lost]),
    1e-6
  )
}

test_that("estimates, errors and shifts are those of plain R", {
  complete <- simulate_patients(45, 3, gaps = 0)
  expect_imputation(analyse(complete), complete)
  # Runs of gaps, missed first visits, and patients with no visit at all
  holed <- simulate_patients(60, 4, gaps = 0.2, seed = 2)
  holed$y[1:2, ] <- NA
  holed$y[3, ] <- c(NA, NA, NA, 1)
  expect_imputation(analyse(holed, target = ~arm), holed, ~arm)
})

test_that("weights and clusters are respected", {
  result <- analyse(patients, weights = k, cluster = ~ward)
  expect_imputation(result, patients, k = patients$k, cluster = patients$ward)
  expect_near(
    result$conf.high - result$estimate, qt(0.975, 19) * result$std.error
  )
  tiny <- analyse(patients, weights = k * 1e-50, cluster = ~ward)
  expect_equal(tiny[numbers], result[numbers], tolerance = 1e-7)
})

test_that("the jackknife is the same as leaving patients out of the data", {
  sparse <- seldom_paired(90, 20)
  without <- vapply(seq_len(90), function(i) {
    analyse(sparse[-i, ], target = ~ 0 + arm)$estimate
  }, numeric(2))
  expect_near(
    analyse(sparse, target = ~ 0 + arm)$std.error,
    sqrt(89 / 90 * rowSums((without - rowMeans(without))^2)), 1e-6
  )
})

test_that("the outcome's scale and level, and the patients' order, are kept", {
  for (seed in 1:3) {
    trial <- simulate_patients(seed = seed)
    expected <- analyse(trial)
    for (factor in c(1e-100, -3, 1e100)) {
      scaled <- trial
      scaled$y <- trial$y * factor
      result <- analyse(scaled, gamma = gammas / factor)
      expect_near(result$estimate / factor, expected$estimate)
      expect_near(result$std.error / abs(factor), expected$std.error, 1e-6)
      expect_near(result$delta_active / factor, expected$delta_active)
    }
    raised <- trial
    raised$y <- trial$y + 1e8
    result <- analyse(raised)
    expect_near(result$estimate - c(1e8, 0, 0), expected$estimate, 1e-6)
    expect_near(result$std.error, expected$std.error, 1e-6)
    shuffled <- transform(trial, id = withr::with_seed(seed, sample(id)))
    expect_near(unlist(analyse(shuffled)[numbers]), unlist(expected[numbers]))
  }
})

test_that("only the span of the terms matters", {
  expected <- analyse(patients, target = ~arm)[numbers]
  formulas <- list(
    y ~ 0 + arm + I(1e11 + 1e4 * base), y ~ base + arm + I(2 * base),
    y ~ arm + base + offset(3 * base)
  )
  for (formula in formulas) {
    expect_equal(
      analyse(patients, formula, target = ~arm)[numbers], expected,
      tolerance = 1e-6
    )
  }
  means <- analyse(patients, target = ~ 0 + arm)$estimate
  expect_near(c(means[[1]], diff(means)), expected$estimate)
  whole <- analyse(patients)
  less <- analyse(patients, target = ~ arm + base + offset(2 * base))
  expect_near(less$estimate, whole$estimate - c(0, 0, 2))
  expect_near(less$std.error, whole$std.error)
})

test_that("a group that lacks no last visit has no shift", {
  kept <- patients[patients$arm == "active" | !is.na(patients$y[, 4]), ]
  result <- analyse(kept, gamma = c(-1, 1))
  expect_true(all(is.na(result$delta_control)))
  expect_identical(result$estimate[1:6], result$estimate[7:12])
  expect_match(printed(result), " 0 of [0-9]+ (patients )?in control")
})

test_that("a long jackknife shows its progress", {
  test <- patients_test(simulate_patients(900, 10))
  withr::local_options(progressr.enable = TRUE, progressr.enable_after = 1e-9)
  shown <- capture.output(invisible(mar_sensitivity(test, 0)), type = "message")
  expect_match(paste(shown, collapse = ""), "[0-9]%")
})

test_that("a simpler covariance serves when too few have every visit", {
  expect_fallback <- function(patients, words, structured) {
    x <- model.matrix(~ arm + base, patients)
    reference <- reference_trial(
      patients$y, x, replace(x, col(x) == 2, 0), "CR", structured = structured
    )
    result <- mar_sensitivity(
      patients_trial(patients), 0, "CR", "active", variance = "frequentist"
    )
    expect_near(result$estimate, reference$estimate[[2]], 1e-6)
    expect_near(result$std.error, reference$frequentist[[2]], 1e-5)
    expect_match(result$caution, words)
    expect_match(printed(result), words)
    by_gamma <- mar_sensitivity(patients_test(patients), 0)
    expect_match(by_gamma$caution, words)
  }
  sparse <- simulate_patients(30, 6, gaps = 0.2)
  expect_fallback(sparse, "antedependence", antedependent)
  # The whole trial can be fitted, but not every sample of its jackknife.
  just_enough <- simulate_patients(30, 4, gaps = 0)
  just_enough$y[which(complete.cases(just_enough$y))[-(1:7)], 4] <- NA
  expect_fallback(just_enough, "antedependence", antedependent)
  expect_fallback(seldom_paired(30, 3), "compound symmetry", compound_symmetric)
})

test_that("small trials with many gaps all get an analysis", {
  for (seed in 1:10) {
    trial <- patients_trial(simulate_patients(42, 6, gaps = 0.2, seed = seed))
    expect_true(is.finite(mar_sensitivity(trial, 0)$std.error))
  }
})

test_that("the jackknife's short cuts in a large trial change no error", {
  large <- simulate_patients(1500, 6, gaps = 0.15)
  errors <- function(tolerance) {
    trial <- patients_trial(large)
    trial$control$tolerance <- tolerance
    assume <- c("MAR", "CR")
    mar_sensitivity(trial, 0, assume, "active", variance = "freq")$std.error
  }
  expect_near(errors(1e-10), errors(1e-24), 1e-6)
})

test_that("a model too wide for those short cuts has the plain jackknife", {
  wide <- withr::with_seed(1, {
    y <- rnorm(600) + matrix(rnorm(600 * 12), 600)
    y[col(y) > sample(2:40, 600, TRUE) | runif(600 * 12) < 0.03] <- NA
    data.frame(
      y = I(y), x = I(matrix(rnorm(600 * 115), 600)), arm = gl(2, 300),
      ward = 1:5
    )
  })
  analyse <- function(rows, ...) {
    mar_sensitivity(mar_trial(y ~ x, wide[rows, ], arm = arm, ...), 0)
  }
  whole <- suppressWarnings(analyse(TRUE, cluster = ~ward))
  without <- vapply(1:5, function(j) {
    suppressWarnings(analyse(wide$ward != j, cluster = ~ward))$estimate
  }, 0)
  expect_near(
    whole$std.error, sqrt(4 / 5 * sum((without - mean(without))^2)), 1e-5
  )
})
