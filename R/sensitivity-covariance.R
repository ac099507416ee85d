# The covariance of a trial's visits: how simple it has to be, and whether the
# arms can share it.

#' What `fit` gives under the first of some `structures` for which the trial and
#' all its jackknife samples have enough patients
#' @param fit A function of an `imputation_problem()`.
#' @param structures Names in src/core/fit/chain.h.
#' @return A list of what was `found`, and the `problem` with that structure.
#' @noRd
fit_some_structure <- function(problem, fit, structures = c(
  "unstructured", "first-order antedependence", "compound symmetry"
)) {
  problem$core$structure <- structures[[1L]]
  if (length(structures) == 1L) {
    return(list(found = fit(problem), problem = problem))
  }
  tryCatch(
    list(found = fit(problem), problem = problem),
    marscore_error_sparse = function(condition) {
      fit_some_structure(problem, fit, structures[-1L])
    }
  )
}

#' An `imputation_problem()` in which each arm has its own covariance
#' @noRd
with_arms_apart <- function(problem) {
  arm <- problem$trial$arm
  problem$core$stratum <- as.integer(arm)
  problem$core$followed_stratum <- match(problem$core$reference, levels(arm))
  problem
}

#' A normal outcome's problem, in which every term without the arm is common
#'
#' Arms with their own covariances cost the cube of the means' parameters.
#' @noRd
narrowed <- function(problem) {
  trial <- problem$trial
  terms <- problem$predictors$model$terms
  has_arm <- vapply(terms, is.element, NA, el = trial$arm_name)
  trial$common <- names(terms)[!has_arm]
  narrow <- with_common_apart(arms_problem(trial, problem$study, problem$plan))
  narrow$core$structure <- problem$core$structure
  narrow
}

#' Whether a covariance for each arm would change an effect, by enough to matter
#' and by more than chance
#'
#' A bias of 0.3 standard errors takes a test's size from 5% to 6%. Chance is
#' judged as in Hausman's test, which needs neither normal values nor equal
#' weights. A jackknife over 40 sets of patients is enough for that.
#' @param at That of the problem's estimator.
#' @param unshifted A function of a problem. It gives the `estimate` of every
#'   effect in every scenario, as a vector, and its `jackknife_changes()`.
#' @noRd
covariance_matters <- function(problem, at, unshifted) {
  core <- problem$core
  if (is.null(core$reference) || max(core$stratum) > 1L) {
    return(FALSE)
  }
  found <- lapply(colnames(core$assumptions), function(assume) {
    at(matrix(0, 1L, core$groups), assume)
  })
  gather <- function(name) unlist(lapply(found, `[[`, name))
  is_wide <-
    !is.null(core$structure) && ncol(core$x) * ncol(core$outcomes) > 150
  if (is_wide) {
    problem <- narrowed(problem)
  }
  problem$core$cluster <- (core$cluster - 1L) %% 40L + 1L
  problem$core$is_rubin <- FALSE
  problem$core$control[c("tolerance", "max_iterations")] <- list(1e-4, 3L)
  compare <- function() {
    problem$left_out <- integer()
    shared <- if (is_wide) unshifted(problem)$estimate else gather("estimate")
    gap <- unshifted(with_arms_apart(problem))$estimate - shared
    is_large <- abs(gap) > 0.3 * gather("std.error")
    if (!isTRUE(any(is_large))) {
      return(FALSE)
    }
    problem$left_out <- seq_len(max(problem$core$cluster))
    changes <-
      unshifted(with_arms_apart(problem))$changes - unshifted(problem)$changes
    limit <- stats::qt(0.99, ncol(changes) - 1) * jackknife_errors(changes)
    isTRUE(any(is_large & abs(gap) > limit))
  }
  # An arm that is too small for its own covariance leaves no choice.
  tryCatch(compare(), marscore_error = function(condition) FALSE)
}
