# The estimates of a sensitivity analysis of the user's own regression.
# src/core/sensitivity/mean_score.h derives them.

#' The `at()` of an estimator (sensitivity-estimator.R)
#' @param analysis The user's model on all the rows that are used: a list of its
#'   outcome `y`, its design `x` without aliased columns, its `coefficients`,
#'   linear predictor `eta`, `weights` and `family`, and the weighted sum of its
#'   squared Pearson residuals, `pearson`.
#' @param imputation The `imputation_model()`, with the `covariance` of its
#'   coefficients and its `separated_rows()` as `separated`.
#' @param group For each row the number of its delta, or 0 if it is recorded.
#' @param sampling A list with the sampling fields, or `NULL` if the rows are
#'   independent.
#' @param effect A `read_effect()`.
#' @noRd
mean_score_estimates <- function(analysis, imputation, group, sampling,
                                 effect) {
  interpolate <- is_worth_interpolating(analysis, sampling)
  # As a share of a standard error. It is loosest where fits are dearest.
  size <- length(group) * max(ncol(analysis$x) / 10, 1)^2
  tolerance <- min(max(1e-16 * size^2, 1e-8), 1e-4)
  fit_at <- mean_score_fitter(
    analysis, imputation, group, sampling, effect, tolerance / 20
  )
  if (interpolate) {
    fit_at <- interpolating(fit_at, tolerance)
  }
  function(grid, assume) {
    order <- if (interpolate) coarse_to_fine(grid) else seq_len(nrow(grid))
    found <- map_here(order, function(i) fit_at(grid[i, ]), interpolate)
    found <- matrix(unlist(found[order(order)]), ncol = nrow(grid))
    terms <- seq_len(nrow(found) / 2)
    list(
      estimate = found[terms, , drop = FALSE],
      std.error = sqrt(found[-terms, , drop = FALSE])
    )
  }
}

#' Whether a fit costs more than an interpolation, which is about a millisecond
#' @noRd
is_worth_interpolating <- function(analysis, sampling) {
  length(analysis$x) > 2e4 || !is.null(sampling$survey)
}

#' A function of each group's delta, and perhaps of a `start`
#'
#' It gives a matrix whose two columns are the estimates and their variances, or
#' NA if there is no fit. Its attribute `start` would start the same fit.
#' @param precision The last step of a fit, as a share of the residuals' size.
#' @noRd
mean_score_fitter <- function(analysis, imputation, group, sampling, effect,
                              precision) {
  # The user's fit has decided which columns are collinear.
  control <- mar_control(precision, rank_tolerance = 1e-14)
  basis <- working_basis(analysis$x, analysis$weights, control)
  own <- seq_along(analysis$coefficients)
  # The core's z is that basis, followed by any auxiliaries as they are.
  to_core <- diag(ncol(imputation$x))
  to_core[own, own] <- basis$from_design
  family <- core_family(analysis$family)
  is_plain <- is.null(sampling) && is_canonical(family)
  influence <- if (!is_plain) fit_influence(imputation)
  handle <- core_mean_score(list(
    z = cbind(basis$vectors, imputation$x[, -own, drop = FALSE]),
    rank = length(own), eta = analysis$eta, predicted = imputation$eta,
    weights = analysis$weights, y = if (!is_canonical(family)) analysis$y,
    # Each group's separated rows are a group of their own, which follows it.
    group = 2L * group - (group > 0L & !imputation$separated),
    family = family, pearson = analysis$pearson, control = control
  ))
  effect_at <-
    effect_function(effect, analysis$coefficients, basis, handle, !is_plain)
  fit_from <- function(delta, start) {
    # A separated row's true linear predictor is beyond any finite shift.
    deltas <- c(rbind(delta, replace(delta, is.finite(delta), 0)))
    core_mean_score_at(handle, deltas, start, !is_plain)
  }
  function(delta, start = 0 * own) {
    fit <- fit_from(delta, start)
    if (!is.null(fit$status) && !missing(start)) {
      fit <- fit_from(delta, 0 * own)
    }
    found <- if (is.null(fit$status)) effect_at(fit$move)
    if (is.null(found)) {
      return(matrix(NA_real_, length(effect$effects$term), 2L))
    }
    bread <- found$on_basis %*% fit$inverse
    jacobian <- bread %*% fit$excess %*% to_core
    jacobian[, own] <- jacobian[, own] + found$gradient
    inherited <- diagonal_form(jacobian, imputation$covariance)
    added <- if (is_plain) {
      diagonal_form(bread, fit$meat) +
        rowSums(2 * bread * found$cross) + found$meat
    } else {
      terms <- cbind(basis$vectors * fit$residuals, influence, found$influence)
      added_variance(
        total_covariance(terms, sampling), inherited,
        first = cbind(0 * bread, jacobian, 0 * found$mix),
        second = cbind(bread, -bread %*% fit$drift %*% to_core, found$mix)
      )
    }
    structure(cbind(found$estimate, inherited + added), start = fit$move)
  }
}

#' What the second of two parts adds to the variance of each estimate
#' @param first,second The matrices that make the parts from some totals, whose
#'   covariance is `joint`.
#' @param inherited The variances of the first part, by the user's own method.
#' @noRd
added_variance <- function(joint, inherited, first, second) {
  # Where that method gives less than `joint` does, as a finite population's
  # does, the covariance shrinks with it. The sum is then never negative.
  shrinkage <- sqrt(inherited / pmax(diagonal_form(first, joint), inherited))
  diagonal_form(second, joint) +
    2 * replace(shrinkage, inherited == 0, 0) *
      diagonal_form(first, joint, second)
}

#' The core's own family if it has this one, and otherwise a function to call
#' @param family An object of class `family`.
#' @noRd
core_family <- function(family) {
  log_ratio <- function(eta) {
    log(abs(family$mu.eta(eta) / family$variance(family$linkinv(eta))))
  }
  means <- function(eta) {
    mean <- family$linkinv(eta)
    is_valid <- function(check, values) is.null(check) || isTRUE(check(values))
    variance <- family$variance(mean)
    if (!is_valid(family$valideta, eta) || !is_valid(family$validmu, mean)) {
      variance <- NaN
    }
    # A family object has no second derivatives.
    step <- 1e-5 * pmax(abs(eta), 1e-3 * stats::median(abs(eta)), 1e-8)
    bend <- (log_ratio(eta + step) - log_ratio(eta - step)) / (2 * step)
    as.double(cbind(mean, family$mu.eta(eta), variance, bend))
  }
  tryCatch(translate_family(family), marscore_error = function(condition) {
    function(eta) call_user(suppressWarnings(means(eta)), "The fit's family")
  })
}

#' Whether a `core_family()` is known to have its canonical link
#' @noRd
is_canonical <- function(family) {
  links <- c(
    constant = "identity", "mu(1-mu)" = "logit", mu = "log", "mu^2" = "inverse",
    "mu^3" = "1/mu^2"
  )
  is.list(family) && links[family$variance] %in% family$link
}
