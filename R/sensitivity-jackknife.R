# The jackknife of a trial's analysis (src/core/sensitivity/jackknife.h), and
# the words for a fit that fails, in the whole trial or in the jackknife.

#' How an analysis's estimates change without each patient or cluster
#' @param stage The `handle` of the core's Jackknife, and its `estimate`.
#' @param problem Its `imputation_problem()`.
#' @param cost Roughly how many operations one replicate takes.
#' @return A matrix with a row for each estimate, and a column for each cluster.
#' @noRd
jackknife_changes <- function(stage, problem, cost) {
  clusters <- problem$left_out
  size <- max(length(clusters) / 100, 20)
  batches <- unname(split(clusters, as.integer(ceiling(clusters / size))))
  changes <- map_here(batches, function(batch) {
    found <- core_jackknife(stage$handle, batch)
    unless_imputation_failed(found, problem)$changes
  }, is_long = as.double(cost) * length(clusters) > 1e6)
  do.call(cbind, c(list(matrix(0, length(stage$estimate), 0L)), changes))
}

#' @param changes A matrix with a row for each cluster that was left out.
#' @noRd
jackknife_covariance <- function(changes) {
  count <- nrow(changes)
  crossprod(changes - rep(colMeans(changes), each = count)) * (1 - 1 / count)
}

#' The standard error of each estimate, from its row of `jackknife_changes()`
#' @noRd
jackknife_errors <- function(changes) {
  squares <- (changes - rowMeans(changes))^2
  sqrt(rowSums(squares) * (1 - 1 / ncol(changes)))
}

#' What the core gave, unless that is a failure
#' @param problem The `imputation_problem()` on which it worked.
#' @noRd
unless_imputation_failed <- function(found, problem) {
  if (is.null(found[["status"]])) {
    return(found)
  }
  # The causes are in the values that the fit saw.
  unfitted <- setdiff(
    which(is.na(problem$core$fitted)), which(is.na(problem$trial$outcome))
  )
  problem$trial$outcome[unfitted] <- NA
  trial <- problem$trial
  outcome <- enumerate(trial$name)
  visit <- if (found$column > 0L) visit_words(trial, found$column)
  kept <- problem$core$cluster != found$left_out
  cause <- switch(found$status,
    not_estimable = unrecorded_words(problem, found$column, kept),
    unpaired = c(
      "no patient has ", outcome, " at both ",
      visit_words(trial, found$other_column), " and ", visit, ", so their ",
      "covariance cannot be estimated. Leave out one of them with `subset`."
    ),
    singular = c(
      "the covariance of the visits is singular: the terms of `formula` and ",
      "any earlier visits determine ", outcome, " at ", visit,
      ", where it has ",
      count_of(sum(!is.na(trial$outcome[kept, found$column])), "value"),
      ". Use fewer terms, or leave that visit out with `subset`, as for a ",
      "copy of another visit."
    ),
    convergence = c(
      "the fit did not converge, as can happen when some visits are seldom ",
      "recorded together. Try fewer visits",
      if (problem$core$shift == "gamma") {
        ", or run the test with a larger `max_iterations` in `mar_control()`"
      },
      "."
    ),
    target_lost = c(
      "a coefficient of `target` cannot be estimated, as when a level occurs ",
      "nowhere else. Merge levels, or leave that term out."
    )
  )
  kind <- switch(found$status,
    unpaired = , target_lost = "not_estimable", found$status
  )
  abort(
    c(
      if (!all(kept)) "jackknife",
      if (is_sparse(found, problem, kept)) "sparse", kind
    ),
    failure_opening(trial, kept), paste(cause, collapse = ""),
    if (length(unfitted) > 0L) {
      " Values after an event do not count under this assumption."
    },
    if (max(problem$core$stratum) > 1L && kind != "not_estimable") {
      " An arm may be too small for `covariance = \"by arm\"`."
    }
  )
}

#' Whether a fit failed for lack of patients who have every visit, so that a
#' simpler covariance may serve
#'
#' If many have them, or if the schedule never pairs two visits, something is
#' wrong with the data that a simpler model would only hide.
#' @noRd
is_sparse <- function(failure, problem, kept) {
  outcome <- problem$trial$outcome
  visits <- if (failure$column > 0L) failure$column else ncol(outcome)
  complete <- kept & stats::complete.cases(outcome[, seq_len(visits)])
  core <- problem$core
  statuses <- c("singular", "convergence", if (!all(kept)) "unpaired")
  failure$status %in% statuses &&
    min(rowsum(complete + 0, core$stratum)) <
      ncol(core$x) + ncol(core$shared) + visits + 5L
}

#' @param kept Whether each patient was in the sample that failed.
#' @noRd
failure_opening <- function(trial, kept) {
  if (all(kept)) {
    return("The model for repeated measures cannot be fitted: ")
  }
  paste0(
    "The jackknife has no standard errors, because without ",
    if (!is.null(trial$cluster)) "the cluster of ", "patient ",
    rownames(trial$outcome)[!kept][[1L]], " "
  )
}

#' Why the mean at a visit cannot be estimated
#' @noRd
unrecorded_words <- function(problem, visit, kept) {
  trial <- problem$trial
  lacking <- is.na(trial$outcome[, visit]) | !kept
  levels <- levels_within(side_columns(trial$frame, "formula"), lacking)
  where <- c(enumerate(trial$name), " at ", visit_words(trial, visit))
  c(
    if (length(levels) > 0L && !all(lacking)) {
      c("nobody has ", where, " where ", enumerate(levels, ""))
    } else {
      c("too few patients (", sum(!lacking), "), or too similar, have ", where)
    },
    ", so the coefficients of `formula` cannot all be estimated there. Merge ",
    "levels, use fewer terms, or leave that visit out with `subset`."
  )
}
