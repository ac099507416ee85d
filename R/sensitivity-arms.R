# What a trial estimates: the differences between its arms, or its one mean.

#' The `imputation_problem()` for the mean of all patients
#' @noRd
one_arm_problem <- function(trial, plan) {
  x <- cbind("(Intercept)" = rep(1, nrow(trial$outcome)))
  design <- list(
    x = x, terms = colnames(x), columns = list(),
    model = describe_terms(stats::terms(~1), list())
  )
  imputation_problem(trial, design, list(kind = "trial"), plan)
}

#' The `imputation_problem()` for the differences from a reference arm
#'
#' It also has the `arm_designs`, their averages as the contrasts that give the
#' adjusted `means`, and the `differences` that are its effects. The core adds
#' those to its coefficients, and the `contrasts` pick them out.
#' @noRd
arms_problem <- function(trial, plan) {
  check_arm_clusters(trial)
  arms <- levels(trial$arm)
  base <- match(plan$reference, arms)
  attr(trial$frame$columns[[trial$arm_name]], "contrasts") <-
    stats::contr.treatment(arms, base)
  design <- target_matrix(trial$frame, "formula")
  study <- list(kind = "trial", group = trial$arm, by = trial$arm_name)
  problem <- imputation_problem(trial, design, study, plan, design)
  weights <- problem$core$weights
  problem$arm_designs <- arm_designs(problem, design)
  problem$core$x_reference <- problem$arm_designs[[base]]
  problem$core$effects <-
    lapply(problem$arm_designs[-base], `-`, problem$core$x_reference)
  means <- do.call(rbind, lapply(problem$arm_designs, function(x) {
    c(weights %*% x, numeric(length(arms) - 1L))
  }))
  problem$means <- `rownames<-`(means, group_columns("mean", arms))
  problem$mean_level <- stats::weighted.mean(problem$offset, weights) +
    mean(trial$outcome - problem$offset, na.rm = TRUE)
  label <- deparse(as.name(trial$arm_name), backtick = TRUE)
  terms <- colnames(design$x)[design$terms == label]
  picks <- diag(ncol(means))[-seq_len(ncol(problem$core$x)), , drop = FALSE]
  problem$contrasts <- `rownames<-`(picks, terms)
  problem$carried <- 0
  problem$differences <- list(
    term = terms, variable = label, level = arms[-base],
    reference = plan$reference, compares_groups = TRUE
  )
  problem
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
  moved <- target_matrix(frame, "formula")$x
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
  change <- (moved - design$x[copies, ]) %*% problem$to_model
  lapply(stats::setNames(seq_along(arms), arms), function(arm) {
    problem$core$x + change[(arm - 1L) * n + seq_len(n), , drop = FALSE]
  })
}
