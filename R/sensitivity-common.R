# The terms of a trial that have one coefficient for all visits.

#' The `target_matrix()` of a trial's own terms, with the common ones last
#'
#' Of two collinear columns the later is dropped, so the model stays the larger.
#' @param frame The trial's, or one like it.
#' @noRd
trial_design <- function(trial, frame = trial$frame) {
  design <- target_matrix(frame, "formula")
  is_common <- design$terms %in% trial$common
  if (is.unsorted(is_common)) design_part(design, order(is_common)) else design
}

design_part <- function(design, columns) {
  design$x <- design$x[, columns, drop = FALSE]
  design$terms <- design$terms[columns]
  design
}

#' An `imputation_problem()` whose `core` has its common columns as `shared`,
#' and only the others as `x`
#' @noRd
with_common_apart <- function(problem) {
  model <- problem$predictors
  basis <- problem$basis
  core <- problem$core
  is_common <- (model$terms %in% problem$trial$common)[basis$kept]
  if (!any(is_common)) {
    return(problem)
  }
  # The first vectors of the basis span the columns that come first.
  core$x <- core$x[, !is_common, drop = FALSE]
  core$x_reference <- core$x_reference[, !is_common, drop = FALSE]
  kept <- which(basis$kept)
  core$x_penalty <- level_penalty(
    list(vectors = core$x), design_part(model, kept[!is_common]), core$weights,
    names(model$columns) %in% names(basis$adjusting)
  )
  shared <- working_basis(
    cbind(1, model$x[, kept[is_common], drop = FALSE]), core$weights,
    problem$trial$control
  )
  sparse_first <- 1L + order(colSums(shared$vectors != 0)[-1L])
  core$shared <- shared$vectors[, sparse_first, drop = FALSE]
  core$acts_at <- integer(length(sparse_first))
  on_basis <- backsolve(basis$to_design[kept, ], rbind(
    matrix(0, sum(!is_common), sum(is_common)),
    shared$to_design[-1L, sparse_first, drop = FALSE]
  ))
  core$shared_penalty <- crossprod(on_basis, basis$penalty %*% on_basis)
  problem$core <- core
  problem
}
