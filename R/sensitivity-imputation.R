# The conditional mean imputation of src/core/sensitivity/imputation.h, which
# serves both a trial (by delta) and a dropout test (by gamma).

#' A trial, made ready for the core
#' @param design The target's `trial_design()`, and `group` a factor or `NULL`.
#' @param plan The core's ImputationPlan: the position of the `visit`, the
#'   `shift`, whether the variance is `anchored`, and a matrix of `assumptions`,
#'   with a column for each scenario and a row for each code of `reason`.
#' @param model The imputation model's design.
#' @return A list of:
#'   * the `trial`, the `group`, and the model's `offset`;
#'   * the `core`'s Trial and plan, with the outcome in units of `scale`;
#'   * the `contrasts` that turn the core's coefficients into the target's, to
#'     which `carried` adds the outcome's level, and `to_model`, which does so
#'     for the imputation model;
#'   * the fields of the `estimator` that do not depend on the kind of outcome.
#' @noRd
imputation_problem <- function(trial, design, group, plan,
                               model = trial_design(trial)) {
  n <- nrow(trial$outcome)
  weights <- if (is.null(trial$weights)) rep(1, n) else trial$weights
  weights <- weights / max(weights)
  x <- imputation_basis(model, weights, trial, group)
  target <- if (identical(design, model)) {
    x
  } else {
    imputation_basis(design, weights, trial, group)
  }
  offset <- function(design) if (is.null(design$offset)) 0 else design$offset
  # Each visit has an intercept, so the outcome's level can be taken out first.
  y <- trial$outcome - offset(model)
  centre <- mean(y, na.rm = TRUE)
  scale <- recorded_spread(trial$outcome[, plan$visit])
  carried <- carried_level(target, centre)
  added <- centre - carried$level + offset(model) - offset(design)
  problem <- list(
    trial = trial, group = group, scale = scale,
    offset = rep_len(offset(model), n),
    core = c(plan, list(
      outcomes = (y - centre) / scale, x = x$vectors, x_reference = x$vectors,
      target = target$vectors, x_penalty = x$penalty,
      target_penalty = target$penalty, added = rep_len(added / scale, n),
      weights = weights / sum(weights), effects = list(),
      group = group_codes(group, n),
      cluster = if (is.null(trial$cluster)) seq_len(n) else trial$cluster
    )),
    contrasts = target$to_design[target$kept, , drop = FALSE],
    carried = rep_len(carried$coefficients, ncol(design$x))[target$kept],
    to_model = replace(x$to_design, !x$kept, 0)
  )
  # Only by gamma are the levels' own coefficients reported, and the jackknife
  # has no error for a level that lies within one cluster.
  cluster <- if (plan$shift == "gamma") trial$cluster
  thin <- union(
    thin_levels(x$adjusting, !is.na(y), cluster),
    thin_levels(target$adjusting, matrix(TRUE, n), cluster)
  )
  problem$estimator <- describe_imputation(problem, design, model, thin)
  problem
}

#' A design's `orthonormal_basis()`, with the columns that it `kept`, the
#' `adjusting` factors whose levels may be thin, and their `penalty`
#' @noRd
imputation_basis <- function(design, weights, trial, group) {
  basis <- orthonormal_basis(design$x, weights, trial)
  if (ncol(basis$vectors) == 0L) {
    abort("not_estimable", "Every column of `target` is 0. Use other terms.")
  }
  rownames(basis$to_design) <- colnames(design$x)
  adjusting <- vapply(design$columns, function(column) {
    has_levels(column) && !may_be_arm(column, list(trial$arm, group))
  }, NA)
  c(basis, list(
    kept = is.finite(rowSums(basis$to_design)),
    adjusting = design$columns[adjusting],
    penalty = level_penalty(basis, design, weights, adjusting)
  ))
}

#' Whether a factor is one whose levels are compared, so that none of them may
#' take the average of the others
#' @param arms A list of the trial's arm and of `by`, each a factor or `NULL`.
#'   With neither, any factor that has no small level could be the arm.
#' @noRd
may_be_arm <- function(column, arms) {
  codes <- renumbered(column)
  arms <- lapply(arms[lengths(arms) > 0L], renumbered)
  if (length(arms) == 0L) {
    return(min(tabulate(codes)) >= length(codes) / 6)
  }
  any(vapply(arms, identical, NA, codes))
}

#' The standard deviation of the recorded values, safe from overflow
#'
#' It is 1 if they have none, in which case the core refuses them.
#' @noRd
recorded_spread <- function(y) {
  y <- y[!is.na(y)]
  size <- max(abs(y - mean(y)), 0)
  if (size > 0) size * stats::sd(y / size) else 1
}

#' The fields of an estimator (sensitivity-result.R) that need no fit
#' @param thin The names of the thin levels.
#' @noRd
describe_imputation <- function(problem, design, model, thin) {
  trial <- problem$trial
  core <- problem$core
  recorded <- !is.na(trial$outcome[, core$visit])
  counts <- count_patterns(trial$outcome)
  terms <- rownames(problem$contrasts)
  unmodelled <- terms_beyond(design, model, core$weights, trial)
  list(
    parameter = core$shift, terms = terms, df = reference_df(trial),
    assume = colnames(core$assumptions), design = design, group = problem$group,
    recorded = recorded,
    cautions = raised_cautions(list(
      small_interval = is_too_small(recorded, problem$group, core),
      unmodelled = length(unmodelled) > 0L, thin = thin,
      filled = names(trial$filled)
    )),
    facts = list(
      name = trial$name, labels = trial$labels,
      visit = visit_words(trial, core$visit), visits = ncol(trial$outcome),
      covariates = setdiff(model$terms, "(Intercept)"), history = trial$history,
      clusters = if (!is.null(trial$cluster)) max(trial$cluster),
      weighted = !is.null(trial$weights), gaps = counts[["gaps"]],
      with_gaps = counts[["with_gaps"]], unmodelled = unmodelled,
      dropped = setdiff(colnames(design$x), terms),
      excluded = nrow(trial$dropped$outcome)
    )
  )
}

#' The terms of a design that another design, the `model`, does not span
#' @noRd
terms_beyond <- function(design, model, weights, trial) {
  both <- cbind(model$x, design$x)
  basis <- orthonormal_basis(both, weights, trial, vectors = FALSE)
  is_new <- is.finite(rowSums(basis$to_design))[-seq_len(ncol(model$x))]
  unique(design$terms[is_new])
}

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
  # Taking out each contrast's size keeps the squares within range.
  size <- rowSums(abs(problem$contrasts))
  covariances <- contrast_covariances(problem$contrasts / size, fit$changes)
  at <- function(values, assume) {
    scenario <- if (is.null(assume)) 1L else match(assume, colnames(scenarios))
    used <- c(scenario, ncol(scenarios) + seq_len(ncol(values)))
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
      delta = if (by_gamma) t(t(values / step) * fit$mean_shifts) * scale,
      columns = if (!is.null(problem$means)) {
        design_columns(t(problem$means %*% coefficients) + problem$mean_level)
      }
    )
  }
  # The search ends at a mean shift of 10 standard deviations. A gamma that
  # shifts next to nothing would never get there.
  reach <- 10 * step / pmax(abs(fit$mean_shifts), 1e-4)
  estimator <- c(problem$estimator, list(at = at, scale = step, reach = reach))
  estimator$facts[c("method", "sd", "covariance")] <-
    list("imputation", scale, fit$covariance)
  estimator$cautions <- c(estimator$cautions, raised_cautions(list(
    covariance = setdiff(fit$covariance, "unstructured")
  )))
  estimator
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
