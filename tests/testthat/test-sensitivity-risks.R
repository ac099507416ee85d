test_that("a large trial's Newton steps give every error of a full refit", {
  patients <- simulate_patients(most_refits + 10, 3, seed = 6)
  score <- patients_trial(patients, y ~ arm * base, weights = k)
  patients$y[] <- patients$y < 0
  binary <- patients_trial(patients, y ~ arm * base, weights = k)
  errors <- function(trial, ...) {
    result <- mar_sensitivity(
      trial, data.frame(active = 1, control = -0.5), "CR", "control",
      variance = "frequentist", covariance = "by arm", ...
    )
    unlist(tidy(result)[c("std.error", "se_active", "se_control")])
  }
  all_errors <- function() {
    c(
      errors(score, responder = ~ y < 0), errors(binary, measure = "ratio"),
      errors(score, responder = ~ y > 1, measure = "odds ratio")
    )
  }
  stepped <- all_errors()
  most <- most_refits
  withr::defer(assignInNamespace("most_refits", most, "marscore"))
  assignInNamespace("most_refits", Inf, "marscore")
  refitted <- all_errors()
  expect_true(all(stepped != refitted))
  expect_near(stepped / refitted, rep(1, 9), 0.01)
})

test_that("each measure compares the standardised risks", {
  long <- simulate_binary(150, arms = c("a", "b", "c"))
  trial <- mar_trial(y ~ base, long, id, week, arm)
  analyse <- function(...) mar_sensitivity(trial, 0, reference = "b", ...)
  risks <- unlist(tidy(analyse())[1, c("mean_a", "mean_c", "mean_b")])
  compared <- function(values, by) by(values[1:2], values[[3]])
  expect_near(analyse(measure = "difference")$estimate, compared(risks, `-`))
  expect_near(analyse(measure = "ratio")$estimate, compared(risks, `/`))
  odds <- analyse(measure = "odds ratio")
  expect_near(odds$estimate, compared(risks / (1 - risks), `/`))
  z <- log(odds$estimate) / odds$std.error
  expect_near(odds$p.value, 2 * pnorm(-abs(z)))
  expect_says(mar_report(odds), "marginal odds ratio for arm a versus b")
})
