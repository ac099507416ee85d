trial <- simulate_trial()

test_that("the print shows the options that change the test", {
  shows <- function(test, text) expect_output(print(test), text, fixed = TRUE)
  shows(
    trial_test(trial, weights = k, cluster = ~ward), "weighted, 30 clusters"
  )
  shows(trial_test(trial, dispersion = ~ 0 + site), "log variance: ~ 0 + site")
  shows(trial_test(trial, dispersion = 2), "variance 2")
  shows(
    mar_score_test(I(y > 0) ~ base, trial, ~1), "binomial family, logit link"
  )
  shows(
    mar_score_test(y ~ a * base, trial, ~1, start = c(a = 1)),
    "y ~ a * base (gaussian family, nonlinear mean)"
  )
})
