# There is no effect. Patients leave after a high value, and adjacent visits are
# correlated as each arm's `r` says.
correlated_trial <- function(r, n, seed, is_binary = FALSE, ...) {
  withr::local_seed(seed)
  y <- do.call(rbind, lapply(r, function(r) {
    matrix(rnorm(2 * n), n / 2) %*% chol(toeplitz(r^(0:3)))
  }))
  if (is_binary) y[] <- y > 0
  for (t in 2:4) {
    odds <- if (is_binary) 3 * y[, t - 1] - 4 else 2 * y[, t - 1] - 3
    y[which(runif(n) < plogis(odds)), t:4] <- NA
  }
  patients <- data.frame(id = seq_len(n), arm = gl(2, n / 2), base = rnorm(n))
  patients$y <- y
  patients$site <- gl(40, 1, n)
  patients_trial(patients, ...)
}

is_cautioned <- function(trial, ...) {
  grepl("by arm", mar_sensitivity(trial, 0, ...)$caution)
}

test_that("the caution is usual if the covariances differ, and rare if not", {
  rate <- function(r) {
    mean(sapply(1:60, function(i) is_cautioned(correlated_trial(r, 600, i))))
  }
  expect_gt(rate(c(0.3, 0.85)), 0.8)
  expect_lt(rate(c(0.6, 0.6)), 0.06)
})

test_that("a wide model is checked too", {
  cautioned <- vapply(list(c(0.3, 0.85), c(0.6, 0.6)), function(r) {
    is_cautioned(correlated_trial(r, 600, 1, formula = y ~ site + base + arm))
  }, NA)
  expect_identical(cautioned, c(TRUE, FALSE))
})

test_that("binary outcomes and responders get it too, and `by arm` ends it", {
  binary <- correlated_trial(c(0, 0.95), 3000, 1, is_binary = TRUE)
  expect_true(is_cautioned(binary))
  apart <- mar_sensitivity(binary, 0, covariance = "by arm")
  expect_identical(apart$caution, "")
  expect_gt(apart$p.value, 0.05)
  expect_lt(mar_sensitivity(binary, 0)$p.value, 0.05)
  score <- correlated_trial(c(0.3, 0.85), 1000, 1)
  expect_true(is_cautioned(score, responder = ~ y > 0))
  expect_true(is_cautioned(score, variance = "rubin"))
  expect_false(is_cautioned(score, covariance = "by arm"))
  expect_says(
    mar_report(mar_sensitivity(score, 0)), "related differently in the arms"
  )
})

test_that("a small arm gets a simpler covariance of its own", {
  patients <- simulate_patients(60, 6, gaps = 0)
  stayers <- which(patients$arm == "active" & !is.na(patients$y[, 6]))
  patients$y[stayers[-(1:6)], 6] <- NA
  x <- model.matrix(~ arm + base, patients)
  result <- mar_sensitivity(
    patients_trial(patients), 0, "JR", "active", variance = "frequentist",
    covariance = "by arm"
  )
  expect_match(result$caution, "antedependence")
  expected <- reference_trial(
    patients$y, x, replace(x, col(x) == 2, 0), "JR", structured = antedependent,
    arm = patients$arm, by_arm = TRUE
  )
  expect_near(result$estimate, expected$estimate[[2]], 1e-6)
  expect_near(result$std.error, expected$frequentist[[2]], 1e-4)
})
