# The estimates of a sensitivity analysis of the user's own regression.
# src/core/sensitivity/mean_score.h derives them.

#' The `at()` of an estimator (sensitivity-result.R)
#' @param analysis The user's model on all the rows that are used: a list of its
#'   design `x` without aliased columns, its `coefficients`, linear predictor
#'   `eta`, `weights` and `family`, and the weighted sum of its squared Pearson
#'   residuals, `pearson`.
#' @param imputation The model that gives the missing rows their means: a list
#'   of its `eta`, the `covariance` of its coefficients, and its design `x`, in
#'   which any auxiliaries follow the analysis's columns.
#' @param group For each row the number of its delta, or 0 if it is recorded.
#' @param sampling A list with the sampling fields, or `NULL` if the rows are
#'   independent.
#' @param interpolate Whether to spare fits by `interpolating()`.
#' @noRd
mean_score_estimator <- function(analysis, imputation, group, sampling,
                                 interpolate = is_dear(analysis, sampling)) {
  # As a share of a standard error. It is loosest where fits are dearest, and
  # there the standard errors are small.
  tolerance <- min(max(1e-16 * length(group)^2, 1e-8), 1e-4)
  fit_at <- mean_score_fitter(
    analysis, imputation, group, sampling, tolerance / 20
  )
  if (interpolate) {
    fit_at <- interpolating(fit_at, tolerance)
  }
  function(grid, assume) {
    order <- if (interpolate) coarse_to_fine(grid) else seq_len(nrow(grid))
    found <- map_here(order, function(i) fit_at(grid[i, ]), interpolate)
    found <- matrix(unlist(found[order(order)]), ncol = nrow(grid))
    terms <- seq_along(analysis$coefficients)
    list(
      estimate = found[terms, , drop = FALSE],
      std.error = sqrt(found[-terms, , drop = FALSE])
    )
  }
}

#' Whether a fit costs more than an interpolation, which is about a millisecond
#' @noRd
is_dear <- function(analysis, sampling) {
  length(analysis$x) > 2e4 || !is.null(sampling$survey)
}

#' A function of each group's delta, and perhaps of estimates to start from
#'
#' It gives a matrix whose two columns are the estimates and their variances, or
#' NA if there is no fit.
#' @param precision The last step of a fit, as a share of the residuals' size.
#' @noRd
mean_score_fitter <- function(analysis, imputation, group, sampling,
                              precision) {
  beta <- analysis$coefficients
  # The user's fit has decided which columns are collinear.
  control <- mar_control(precision, rank_tolerance = 1e-14)
  basis <-
    orthonormal_basis(analysis$x, analysis$weights, list(control = control))
  to_design <- basis$to_design
  own <- seq_along(beta)
  # The core's z is that basis, followed by any auxiliaries as they are.
  to_core <- diag(ncol(imputation$x))
  to_core[own, own] <- solve(to_design, tol = 0)
  handle <- core_mean_score(list(
    z = cbind(basis$vectors, imputation$x[, -own, drop = FALSE]),
    rank = length(beta), eta = analysis$eta, predicted = imputation$eta,
    weights = analysis$weights, group = group,
    family = core_family(analysis$family),
    pearson = analysis$pearson, control = control
  ))
  fit_from <- function(delta, start) {
    move <- drop(to_core[own, own] %*% (start - beta))
    core_mean_score_at(handle, delta, move, !is.null(sampling))
  }
  function(delta, start = beta) {
    fit <- fit_from(delta, start)
    if (!is.null(fit$status) && !missing(start)) {
      fit <- fit_from(delta, beta)
    }
    if (!is.null(fit$status)) {
      return(matrix(NA_real_, length(beta), 2L))
    }
    bread <- to_design %*% fit$inverse
    jacobian <- bread %*% fit$excess %*% to_core
    diag(jacobian) <- diag(jacobian) + 1
    meat <- if (is.null(sampling)) {
      fit$meat
    } else {
      total_covariance(basis$vectors * fit$residuals, sampling)
    }
    cbind(
      beta + to_design %*% fit$move,
      rowSums((jacobian %*% imputation$covariance) * jacobian) +
        rowSums((bread %*% meat) * bread)
    )
  }
}

#' The core's own family if it has this one, and otherwise a function to call
#' @param family An object of class `family`.
#' @noRd
core_family <- function(family) {
  means <- function(eta) {
    mean <- family$linkinv(eta)
    is_valid <- function(check, values) is.null(check) || isTRUE(check(values))
    variance <- family$variance(mean)
    if (!is_valid(family$valideta, eta) || !is_valid(family$validmu, mean)) {
      variance <- NaN
    }
    as.double(cbind(mean, family$mu.eta(eta), variance))
  }
  tryCatch(translate_family(family), marscore_error = function(condition) {
    function(eta) call_user(suppressWarnings(means(eta)), "The fit's family")
  })
}
