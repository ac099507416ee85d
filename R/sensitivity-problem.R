# A trial made ready for the core, whichever kind of outcome it has.

#' @param design The target's `target_matrix()`.
#' @param study The `kind` of `new_study()`, and any `group`, `by`, `labels` and
#'   `source`.
#' @param plan The position of the `visit`, the `shift`, whether the variance is
#'   `anchored` or `is_rubin`, any `measure`, and a matrix of `assumptions`,
#'   with a column for each scenario and a row for each code of `reason`. With
#'   arms, it has their `reference`.
#' @param model The imputation model's design.
#' @return A list of:
#'   * the `trial`, `study`, `plan` and `design`, and that model as
#'     `predictors`, with its `basis` and its `offset`;
#'   * the `core`'s Trial, Regression and plan, but for what `with_scenarios()`
#'     adds, with the outcome less its `centre`, in units of `scale`;
#'   * the `patient_assumptions()` as `assumed`, and the clusters that the
#'     jackknife has `left_out`;
#'   * the `contrasts` that turn the core's coefficients into the target's, to
#'     which `carried` adds the outcome's level;
#'   * the names of the columns that are `dropped`, and of the `thin` levels.
#' @noRd
imputation_problem <- function(trial, design, study, plan,
                               model = trial_design(trial)) {
  # Only by gamma are the levels' own coefficients reported.
  by_gamma <- plan$shift == "gamma"
  group <- if (by_gamma) study$group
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
  baseline <- (trial$at_baseline - offset(model) - centre) / scale
  assumed <- patient_assumptions(plan, trial)
  codes <- group_codes(study$group, n)
  cluster <- if (is.null(trial$cluster)) seq_len(n) else trial$cluster
  # The jackknife has no error for a level that lies within one cluster.
  thin <- function(columns, seen) {
    thin_levels(columns, seen, if (by_gamma) trial$cluster)
  }
  seen <- !is.na(y) & !is_unfitted(trial, assumed)
  by_visit <- names(x$adjusting) %in%
    unlist(model$model$terms[!names(model$model$terms) %in% trial$common])
  list(
    trial = trial, study = study, plan = plan, design = design,
    predictors = model, basis = x[names(x) != "vectors"],
    offset = rep_len(offset(model), n), centre = centre, scale = scale,
    assumed = assumed, left_out = seq_len(max(cluster)),
    core = c(plan, list(
      outcomes = (y - centre) / scale, x = x$vectors, x_reference = x$vectors,
      x_penalty = x$penalty, shared = matrix(0, n, 0L), acts_at = integer(),
      shared_penalty = diag(0), stratum = rep(1L, n), followed_stratum = 1L,
      baseline = if (length(baseline) > 0L) baseline else numeric(n),
      target = target$vectors, target_penalty = target$penalty,
      added = rep_len(added / scale, n),
      model_offset = rep_len(offset(model) / scale, n),
      weights = weights / sum(weights), cluster = cluster,
      onset = assumption_onsets(trial), left = shift_onsets(trial),
      groups = max(nlevels(study$group), 1L),
      group = replace(codes, is.na(codes), 1L), control = trial$control
    )),
    contrasts = target$to_design[target$kept, , drop = FALSE],
    carried = rep_len(carried$coefficients, ncol(design$x))[target$kept],
    dropped = colnames(design$x)[!target$kept],
    thin = unique(c(
      thin(x$adjusting[by_visit], seen),
      thin(x$adjusting[!by_visit], as.matrix(rowSums(seen) > 0)),
      if (by_gamma) thin(target$adjusting, matrix(TRUE, n))
    ))
  )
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
