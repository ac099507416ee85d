# A result keeps its model, and not the rows of its fit. So every diagnostic
# starts by fitting the outcome and propensity models again.

#' Refit a result, in the units of src/core/test/null_fit.h
#' @param object A `mar_score_test`.
#' @param flexible Whether the flexible test may be wanted beside an S1 or S2.
#' @return The list of `core_null_fit()`, with the `problem`, the `df` of the t
#'   reference and the `alternative`. Its `rows` are named as in score.h.
#' @noRd
refit <- function(object, flexible = FALSE) {
  model <- object$model
  flexible <- flexible || model$method == "flexible"
  fit_rows(model, model_designs(model, flexible), object$alternative)
}

#' The `refit()` of a model that has no result yet
#' @inheritParams model_problem
#' @noRd
fit_rows <- function(model, designs, alternative) {
  problem <- model_problem(model, designs)
  c(
    unless_failed(core_null_fit(problem), problem),
    list(
      problem = problem, df = reference_df(problem), alternative = alternative
    )
  )
}

is_flexible <- function(fit) {
  fit$problem$method == "flexible"
}

# Whether the outcome has the user's own density, from `mar_family()`.
has_own_density <- function(problem) {
  !is.null(problem$family$user)
}
