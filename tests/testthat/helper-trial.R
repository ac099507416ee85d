# A trial's analysis beside that of helper-imputation.R.

# Compares both variances with plain R, for the terms after the intercept that
# belong to the arm. `delta` is named by arm, and `each` has each patient's
# assumption.
expect_trial <- function(trial, patients, assume, each = assume, delta = NULL,
                         reference = levels(patients$arm)[[1]], visit = 4,
                         ...) {
  arms <- levels(patients$arm)
  if (is.null(delta)) delta <- setNames(numeric(length(arms)), arms)
  x <- model.matrix(~ relevel(arm, reference) + base, patients)
  terms <- seq_along(arms)[-1]
  expected <- reference_trial(
    patients$y, x, replace(x, col(x) %in% terms, 0), each,
    delta[as.character(patients$arm)], visit, ...
  )[terms, ]
  for (variance in c("anchored", "frequentist")) {
    result <- mar_sensitivity(
      trial, as.data.frame(as.list(delta)), assume, reference, visit, variance
    )
    testthat::expect_identical(
      result$term, paste0("arm", setdiff(arms, reference))
    )
    expect_near(result$estimate, expected$estimate, 1e-6)
    expect_near(result$std.error, expected[[variance]], 1e-5)
  }
  invisible(result)
}
