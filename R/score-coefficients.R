# The null fits with their standard errors: from the information, as in glm(),
# or under a sampling design from the sandwich, as in survey::svyglm().

#' The table of coefficients of each model
#' @param object A `mar_score_test`, and `fit` its `refit()`.
#' @return A list of matrices: `outcome`, perhaps `dispersion`, and
#'   `propensity`. Dropped columns have rows of NA.
#' @noRd
coefficient_tables <- function(object, fit) {
  tables <- list(outcome = outcome_table(object$outcome_fit$coefficients, fit))
  if (!is.null(fit$problem$dispersion_x)) {
    # The score of a normal log variance is (e^2 / v - 1) / 2.
    recorded <- fit$rows$k * fit$rows$d
    squares <- pearson_residuals(fit)^2
    tables$dispersion <- regression_table(
      object$outcome_fit$dispersion_coefficients, fit$problem$dispersion_x,
      recorded / 2, recorded * (squares - 1) / 2, fit
    )
  }
  tables$propensity <- regression_table(
    object$propensity_fit$coefficients, fit$problem$propensity_x,
    fit$rows$weight, fit$rows$deviation, fit
  )
  tables
}

pearson_residuals <- function(fit) {
  fit$scale * fit$rows$e / sqrt(fit$rows$v)
}

outcome_table <- function(estimates, fit) {
  problem <- fit$problem
  rows <- fit$rows
  if (has_own_density(problem)) {
    covariance <- if (has_sampling_design(problem)) {
      total_covariance(fit$mean_weight * rows$k * fit$influence, problem)
    } else {
      crossprod(fit$influence)
    }
    return(coefficient_table(estimates, sqrt(diag(covariance)), fit$df))
  }
  # A row's information is the square of `root`, which is scaled to at most 1 so
  # that squaring it can neither overflow nor underflow.
  root <- rows$d * rows$slope / sqrt(rows$v)
  size <- max(abs(range(root)))
  root <- root / size
  residuals <- pearson_residuals(fit)
  df <- Inf
  dispersion <- fit$models$dispersion
  if (is.na(problem$family$dispersion) && is.null(problem$dispersion_x)) {
    df <- sum(rows$d) - sum(!is.na(estimates))
    dispersion <- sum(residuals^2) / df
  }
  spread <- sqrt(dispersion)
  regression_table(
    estimates, if (is.null(problem$start)) problem$outcome_x else fit$gradient,
    rows$k * root^2, rows$k * root * residuals / spread, fit, spread / size, df
  )
}

#' The table of a regression that solves weighted estimating equations
#' @param estimates The coefficients that solve `sum(score * x) = 0`.
#' @param x Their design.
#' @param information,score A double for each row, weights included.
#' @param multiplier A number by which the errors must be multiplied.
#' @param df The degrees of freedom if there is no sampling design.
#' @noRd
regression_table <- function(estimates, x, information, score, fit,
                             multiplier = 1, df = Inf) {
  kept <- !is.na(estimates)
  errors <- rep(NA_real_, length(estimates))
  sampled <- has_sampling_design(fit$problem)
  if (any(kept)) {
    x <- if (all(kept)) x else design_columns(x, kept)
    basis <- orthonormal_basis(x, information, fit$problem, vectors = sampled)
    total <- sum(information)
    covariance <- if (sampled) {
      total_covariance(score * basis$vectors / total, fit$problem)
    } else {
      diag(1 / total, ncol(basis$vectors))
    }
    errors[kept] <- multiplier * design_errors(covariance, basis$to_design)
  }
  coefficient_table(estimates, errors, if (sampled) fit$df else df)
}

coefficient_table <- function(estimates, errors, df) {
  ratio <- estimates / errors
  table <- cbind(estimates, errors, ratio, p_value(ratio, "two.sided", df))
  table[is.na(table)] <- NA_real_
  labels <- names(estimates)
  if (is.null(labels)) {
    labels <- character(length(estimates))
  }
  unnamed <- which(!nzchar(labels))
  labels[unnamed] <- sprintf("theta[%d]", unnamed)
  letter <- if (is.finite(df)) "t" else "z"
  dimnames(table) <- list(labels, c(
    "Estimate", "Std. Error", paste(letter, "value"),
    sprintf("Pr(>|%s|)", letter)
  ))
  table
}
