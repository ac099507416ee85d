# What a trial estimates: the differences between its arms, or its one mean.

#' The `imputation_problem()` for the mean of all patients
#' @noRd
one_arm_problem <- function(trial, study, plan) {
  x <- cbind("(Intercept)" = rep(1, nrow(trial$outcome)))
  design <- list(
    x = x, terms = colnames(x), columns = list(),
    model = describe_terms(stats::terms(~1), list())
  )
  imputation_problem(trial, design, study, plan)
}

#' The `imputation_problem()` for the differences from a reference arm
#'
#' It also has the `arm_designs`, their differences as the core's `effects`, the
#' `mean_level` that the arms' adjusted means lack there, and the description of
#' those `differences`.
#' @noRd
arms_problem <- function(trial, study, plan) {
  check_arm_clusters(trial)
  arms <- levels(trial$arm)
  base <- match(plan$reference, arms)
  attr(trial$frame$columns[[trial$arm_name]], "contrasts") <-
    stats::contr.treatment(arms, base)
  design <- trial_design(trial)
  problem <- imputation_problem(trial, design, study, plan, design)
  problem$arm_designs <- arm_designs(problem, design)
  problem$core$x_reference <- problem$arm_designs[[base]]
  problem$effects <-
    lapply(problem$arm_designs[-base], `-`, problem$core$x_reference)
  problem$mean_level <-
    stats::weighted.mean(problem$offset, problem$core$weights) + problem$centre
  label <- deparse(as.name(trial$arm_name), backtick = TRUE)
  by_arm <- study$kind == "trial"
  problem$differences <- list(
    term = colnames(design$x)[design$terms == label], variable = label,
    level = arms[-base], reference = plan$reference, compares_groups = by_arm,
    is_chosen = !by_arm
  )
  problem
}

#' What an estimator's `at` gives, from a problem's effects and its arms' means
#' @param estimate,error Matrices with a row for each effect, and then one for
#'   each arm if the problem `has_means`.
#' @noRd
with_arm_columns <- function(estimate, error, problem,
                             has_means = !is.null(problem$arm_designs)) {
  arms <- names(problem$arm_designs)
  count <- if (has_means) max(length(arms), 1L) else 0L
  effects <- seq_len(nrow(estimate) - count)
  means <- length(effects) + seq_len(count)
  list(
    estimate = estimate[effects, , drop = FALSE],
    std.error = error[effects, , drop = FALSE],
    columns = if (has_means) {
      stats::setNames(
        c(
          lapply(means, function(row) estimate[row, ]),
          lapply(means, function(row) error[row, ])
        ),
        c(group_columns("mean", arms), group_columns("se", arms))
      )
    }
  )
}

#' The differences between arms in every scenario, for `covariance_matters()`
#' @param found For each scenario, the `estimate` and `changes` of the effects
#'   and then of the arms' means.
#' @noRd
joined_effects <- function(found, problem) {
  effects <- seq_along(problem$effects)
  list(
    estimate = unlist(lapply(found, function(one) one$estimate[effects])),
    changes = do.call(rbind, lapply(found, function(one) {
      one$changes[effects, , drop = FALSE]
    }))
  )
}

check_arm_clusters <- function(trial) {
  if (is.null(trial$cluster)) {
    return(invisible())
  }
  counts <- lengths(lapply(split(trial$cluster, trial$arm), unique))
  if (any(counts == 1L)) {
    abort(
      c("jackknife", "not_estimable"), "There is only one cluster in the arm ",
      enumerate(names(counts)[counts == 1L], "\""), ", so its effect cannot ",
      "be told from that cluster's own, and has no standard error. Each arm ",
      "needs two or more."
    )
  }
}

#' For each arm, the core's `x` with every patient put in that arm
#' @param design The trial's own.
#' @noRd
arm_designs <- function(problem, design) {
  trial <- problem$trial
  n <- nrow(trial$outcome)
  arms <- levels(trial$arm)
  copies <- rep(seq_len(n), length(arms))
  frame <- trial$frame
  frame$rows <- frame$rows[copies]
  frame$columns <- lapply(frame$columns, take_rows, copies)
  frame$columns[[trial$arm_name]][] <- rep(arms, each = n)
  moved <- trial_design(trial, frame)$x
  span <- orthonormal_basis(
    moved, problem$core$weights[copies], trial, vectors = FALSE
  )
  if (ncol(span$to_design) > ncol(problem$core$x)) {
    abort(
      "not_estimable", "The arms cannot be compared, because other terms of ",
      "`formula` stand in for ", enumerate(trial$arm_name), ", or it ",
      "interacts with a level that lacks an arm. Leave those terms out. If ",
      "whole sites were randomised, give them as `cluster`."
    )
  }
  # Only the columns that change are converted, so the others keep every digit.
  change <- moved - design$x[copies, ]
  changing <- colSums(change != 0) > 0 & problem$basis$kept
  change <- change[, changing, drop = FALSE] %*%
    problem$basis$to_design[changing, , drop = FALSE]
  lapply(stats::setNames(seq_along(arms), arms), function(arm) {
    problem$core$x + change[(arm - 1L) * n + seq_len(n), , drop = FALSE]
  })
}
