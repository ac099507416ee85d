# A problem is one test, ready for the core. It is a list of:
#   y, name                 the outcome (double, NA where missing) and its name
#   outcome_x, propensity_x, dispersion_x
#                           designs: double matrices, or lists of their columns
#   outcome_offset, propensity_offset, dispersion_offset
#                           double vectors or NULL
#   family                  a family list (model-family.R)
#   start, mean, log_density
#                           the user's parameters and functions of them, or NULL
#   weights, cluster, survey
#                           the sampling fields (model-sampling.R), or NULL
#   method, link, control   as in mar_score_test()
#   covariance              under a design, its `total_covariance()` of a matrix
#   flexible                the `flexible_terms()`, or NULL
#   covariates              the columns behind the designs, for messages

#' Run the core on a problem, and word its failure if it fails
#' @return The core's list. The score has a propensity part and an outcome part
#'   (src/core/test/score.h). `scores` and `variances` hold those two, and
#'   `variance` is that of their sum, under any sampling design.
#' @noRd
solve_problem <- function(problem) {
  fit <- unless_failed(core_score_test(problem), problem)
  if (!has_sampling_design(problem)) {
    fit$variance <- sum(fit$variances)
    return(fit)
  }
  # The terms of a part with no information are only rounding error.
  fit$terms[, fit$variances == 0] <- 0
  covariance <- score_covariance(fit$terms, problem)
  fit$variances <- diag(covariance)
  fit$variance <- sum(covariance)
  fit
}

#' Check a model's outcome, choose its family if the user did not, and test it
#' @inheritParams model_problem
#' @return A list of the `family`, and the `fields` that `mar_score_fit()`
#'   documents.
#' @noRd
test_model <- function(model, designs = model_designs(model)) {
  profile <- check_outcome(model$y, model$name)
  model$family <- settle_family(model$family, model$y, profile, model$name)
  problem <- model_problem(model, designs)
  fit <- solve_problem(problem)
  n <- length(problem$y)
  n_missing <- n - as.integer(profile[[1L]])
  warn_about_fit(fit, problem, n, n_missing)
  score <- sum(fit$scores)
  z <- score / sqrt(fit$variance)
  outcome <- fit$outcome_coefficients
  names(outcome) <- if (is.null(problem$start)) {
    column_names(problem$outcome_x)
  } else {
    names(problem$start)
  }
  propensity <- fit$propensity_coefficients
  names(propensity) <- column_names(problem$propensity_x)
  log_variance <- fit$dispersion_coefficients
  if (!is.null(log_variance)) {
    names(log_variance) <- column_names(problem$dispersion_x)
  }
  fields <- list(
    statistic = c(z = z),
    p.value = p_value(z, model$alternative, reference_df(problem)),
    score = score,
    variance = fit$variance,
    n = n,
    n_missing = n_missing,
    outcome_fit = list(
      coefficients = outcome, dispersion = fit$dispersion,
      dispersion_coefficients = log_variance, size = fit$size
    ),
    propensity_fit = list(coefficients = propensity)
  )
  list(family = model$family, fields = fields)
}

#' The p-values of statistics `z` that are t on `df` degrees of freedom
#' @param alternative "two.sided", "less" or "greater".
#' @importFrom stats pt
#' @noRd
p_value <- function(z, alternative, df = Inf) {
  switch(alternative,
    two.sided = 2 * pt(-abs(z), df),
    less = pt(z, df),
    greater = pt(-z, df)
  )
}

#' The problem that a model poses
#' @param model A model, and `designs` its `model_designs()`.
#' @noRd
model_problem <- function(model, designs = model_designs(model)) {
  callbacks <- if (!is.null(model$curve)) {
    nonlinear_callbacks(
      model$curve, designs$covariates$outcome, length(model$y)
    )
  } else if (!is.null(model$family$user)) {
    density_callbacks(model$family$user, model$y, designs$outcome_x)
  }
  c(
    model[c("y", "name", "family", "method", "link", "control")],
    designs, model$sampling, callbacks,
    covariance = if (has_sampling_design(model$sampling)) {
      function(terms) total_covariance(terms, model$sampling)
    }
  )
}
