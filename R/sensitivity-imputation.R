# The conditional mean imputation of src/core/sensitivity/imputation.h, which
# serves both a trial (by delta) and a dropout test (by gamma).

is_normal_family <- function(family) {
  family$variance == "constant" && family$link == "identity"
}

#' The estimator of a normal outcome
#' @param problem An `imputation_problem()`. That of a trial with arms also has
#'   the contrasts for their adjusted `means`, and the `mean_level` to add.
#' @noRd
normal_estimator <- function(problem) {
  fit <- fit_imputation(problem)
  scale <- problem$scale
  by_gamma <- problem$core$shift == "gamma"
  # The core's outcome is in units of `scale`, and gamma is per unit of outcome.
  step <- if (by_gamma) 1 / scale else scale
  scenarios <- problem$core$assumptions
  scenario_of <- function(assume) {
    if (is.null(assume)) 1L else match(assume, colnames(scenarios))
  }
  mean_shifts <- fit$shifted_means[, ncol(scenarios) + 1L]
  # Taking out each contrast's size keeps the squares within range.
  size <- rowSums(abs(problem$contrasts))
  covariances <- contrast_covariances(problem$contrasts / size, fit$changes)
  at <- function(values, assume) {
    used <- c(scenario_of(assume), ncol(scenarios) + seq_len(ncol(values)))
    mix <- cbind(1, values / step)
    variances <- do.call(rbind, lapply(covariances, function(covariance) {
      rowSums((mix %*% covariance[used, used]) * mix)
    }))
    if (!all(is.finite(variances))) {
      abort(
        "argument", "`", problem$core$shift, "` is so large that the shifts ",
        "overflow."
      )
    }
    coefficients <- tcrossprod(fit$estimate[, used, drop = FALSE], mix) * scale
    list(
      estimate = problem$contrasts %*% coefficients + problem$carried,
      std.error = sqrt(pmax(variances, 0)) * size * scale,
      delta = if (by_gamma) t(t(values / step) * mean_shifts) * scale,
      columns = if (!is.null(problem$means)) {
        design_columns(t(problem$means %*% coefficients) + problem$mean_level)
      }
    )
  }
  implied <- function(delta, group, assume) {
    mean <- fit$shifted_means[group, scenario_of(assume)]
    problem$centre + scale * mean + delta
  }
  core <- problem$core
  outcome <- problem$trial$outcome[, core$visit]
  visits_estimator(
    problem, at,
    shift = list(
      values = "after_dropout", scale = "identity", parameter = core$shift,
      count = tabulate(core$group[is_after_onset(problem)], max(core$group)),
      unit = if (by_gamma) new_effect_unit(binary = FALSE, scale, "logit"),
      sd = scale, bounds = range(outcome, na.rm = TRUE)
    ),
    # The search ends at a mean shift of 10 standard deviations. A gamma that
    # shifts next to nothing would never get there.
    search = list(
      step = step, reach = 10 * step / pmax(abs(mean_shifts), 1e-4),
      implied = implied,
      recorded = recorded_means(outcome, core$weights, core$group)
    ),
    method = list(code = "imputation", covariance = fit$covariance),
    cautions = list(covariance = setdiff(fit$covariance, "unstructured"))
  )
}

#' @export
method_sentences.imputation <- function(method, study, label) {
  covariates <- term_words(method$covariates, label)
  c(
    sentence(
      "missing values were imputed by their conditional means under a mixed ",
      "model for repeated measures (", method$covariance, " covariance",
      if (length(covariates) > 0L) {
        paste0("; ", join_with_and(covariates), " by visit")
      },
      "), with ", error_words(method)
    ),
    plan_sentences(method, study, label)
  )
}

#' The core's estimates and their jackknife `changes`, under the first
#' `covariance` for which the trial and all its jackknife samples have enough
#' patients
#' @param covariances Names in src/core/fit/chain.h.
#' @noRd
fit_imputation <- function(problem, covariances = c(
  "unstructured", "first-order antedependence", "compound symmetry"
)) {
  core <- problem$core
  attempt <- function() {
    fit <- core_imputation(core, covariances[[1L]], problem$trial$control)
    fit <- unless_imputation_failed(fit, problem)
    # A fit costs about the cube of the model's width at each visit.
    cost <- max(core$cluster) * (ncol(core$x) + ncol(core$outcomes))^3
    changes <- jackknife_changes(fit$handle, problem, is_long = cost > 1e6)
    c(fit, list(changes = changes, covariance = covariances[[1L]]))
  }
  if (length(covariances) == 1L) {
    return(attempt())
  }
  tryCatch(attempt(), marscore_error_sparse = function(condition) {
    fit_imputation(problem, covariances[-1L])
  })
}

#' For each contrast, the covariance of its values in the columns of the core's
#' estimate, which are the scenarios and the slopes in each group's shift
#' @param changes The `jackknife_changes()` of that estimate.
#' @noRd
contrast_covariances <- function(contrasts, changes) {
  count <- ncol(changes)
  changes <- contrasts %*% matrix(changes, ncol(contrasts))
  lapply(seq_len(nrow(changes)), function(term) {
    jackknife_covariance(matrix(changes[term, ], count, byrow = TRUE))
  })
}
