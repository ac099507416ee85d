patients <- simulate_patients(45, 4, gaps = 0.1, seed = 2)
patients$y[rowSums(!is.na(patients$y)) == 0, 1] <- 0

test_that("three arms, any reference, weights and clusters are respected", {
  patients <- simulate_patients(72)
  patients$arm <- gl(3, 1, 72, c("high", "low", "none"))
  result <- expect_trial(
    patients_trial(patients, weights = k, cluster = ~ward), patients, "JR",
    delta = c(high = 1, low = 2, none = 0), reference = "none", k = patients$k,
    cluster = patients$ward
  )
  statistic <- result$estimate / result$std.error
  expect_near(result$p.value, 2 * pt(-abs(statistic), 23))
  expect_near(result$estimate[[2]], (result$mean_low - result$mean_none)[[1]])
})

test_that("adjusted means are average predictions, with interactions too", {
  x <- model.matrix(~ arm * base, patients)
  as_arm <- function(level) {
    patients$arm[] <- level
    model.matrix(~ arm * base, patients)
  }
  b <- reference_trial(patients$y, x, as_arm("active"), "JR")$estimate
  means <- c(mean(as_arm("active") %*% b), mean(as_arm("control") %*% b))
  result <-
    mar_sensitivity(patients_trial(patients, y ~ arm * base), 0, "JR", "active")
  expect_near(c(result$mean_active, result$mean_control), means, 1e-6)
  expect_near(result$estimate, diff(means), 1e-6)
  # Each replicate of the jackknife averages over its own patients.
  expected <- reference_trial(
    patients$y, x, as_arm("active"), "JR",
    effect = as_arm("control") - as_arm("active")
  )
  expect_near(result$std.error, expected$anchored, 1e-5)
})

test_that("a study with one arm gets its mean", {
  single <- mar_trial(y ~ base, patient_visits(patients), id, visit)
  x <- model.matrix(~base, patients)
  last <- apply(patients$y, 1, function(y) max(which(!is.na(y))))
  mean_of <- function(rows) {
    y <- patients$y[rows, ]
    fit <- reference_normal_fit(y, x[rows, ], rep(1, 45)[rows])
    filled <- reference_fill(y, x[rows, ] %*% fit$beta, fit$sigma, rep(1, 45))
    mean(filled$y[, 4] + 2 * (last[rows] < 4))
  }
  result <- mar_sensitivity(single, 2)
  expect_identical(result$term, "(Intercept)")
  expect_near(result$estimate, mean_of(TRUE), 1e-6)
  expect_near(result$std.error, reference_jackknife(mean_of, 1:45), 1e-5)
  expect_marscore_error(mar_sensitivity(single, 0, "JR"), "unsupported")
  expect_marscore_error(mar_sensitivity(single, reference = "a"), "argument")
})

test_that("an arm of one cluster is named as the cause", {
  patients$site <- ifelse(patients$arm == "active", 0, 1 + patients$id %% 4)
  expect_marscore_error(
    mar_sensitivity(patients_trial(patients, cluster = site)), "jackknife",
    "one cluster in the arm \"active\""
  )
})
