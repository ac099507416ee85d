# Further variables for the rows of a test.

#' The `added_frame()` of a formula, from what the test kept or else its data
#' @param model A result's model (model-read.R).
#' @param data The user's argument of that name.
#' @noRd
test_frame <- function(model, formula, argument, data) {
  frame <- model$frame
  max_columns <- model$control$max_columns
  expressions <- parsed_expressions(named_side(formula, argument, max_columns))
  source <- if (is.null(data)) stored_source(expressions, frame, model$fitted)
  if (is.null(source)) {
    changed <- function(outcome, variables, data) {
      if (!is_same_outcome(outcome, model)) {
        return(model$name)
      }
      changed_covariates(frame, variables, formula, model$fitted)
    }
    found <- original_data(model, data, formula_env(formula), argument, changed)
    source <- original_source(found, frame$rows)
    source$kept <- lapply(
      frame$columns[names(frame$columns) %in% model$fitted], in_all_rows,
      frame$rows, source$n
    )
  }
  added_frame(formula, argument, source, max_columns, frame$contrasts)
}

#' Whether a `read_outcome()` is that of a model
#' @noRd
is_same_outcome <- function(outcome, model) {
  if (is.null(model$fitted)) {
    return(same_values(outcome_again(outcome, model$frame$rows), model$y))
  }
  # A fit has its own coding and scale, so this need only show the same rows.
  standardised <- function(y) {
    y <- drop(scale(y))
    y * sign(y[which(abs(y) > 1e-3)[1L]])
  }
  y <- suppressWarnings(response_values(outcome$column))[model$frame$rows]
  same_values(standardised(y), standardised(model$y))
}

#' A frame as the source of some `expressions`, or `NULL` if it lacks one
#' @param fitted The names of the columns that a fit gave.
#' @noRd
stored_source <- function(expressions, frame, fitted = NULL) {
  variables <- c(frame$columns, frame$inputs)
  # An expression must see a classed column as it was, or else not at all.
  variables[names(frame$classed)] <- frame$classed
  variables <- Filter(Negate(is.null), variables)
  has_every_row <- isTRUE(is_every_row(frame$rows, frame[["n"]]))
  is_at_hand <- function(expression) {
    variable_name(expression) %in% names(frame$columns) ||
      all(all.vars(expression) %in% names(variables)) &&
        (has_every_row || is_row_wise(expression))
  }
  if (all(vapply(expressions, is_at_hand, NA))) {
    labelled <- setdiff(names(Filter(Negate(is.null), frame$classed)), fitted)
    list(
      variables = variables, n = length(frame$rows),
      rows = seq_along(frame$rows),
      kept = frame$columns[!names(frame$columns) %in% labelled]
    )
  }
}

#' Whether a row's value is sure not to depend on which other rows there are
#' @noRd
is_row_wise <- function(expression) {
  # The levels of a factor do depend on them, but unused ones are dropped.
  if (called_name(expression) %in% c("factor", "as.factor", "as_factor") &&
        length(expression) == 2L) {
    expression <- expression[[2L]]
  }
  all(called_names(expression) %in% c(
    "(", "I", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", "<=", ">",
    ">=", "!", "&", "|", "%in%", "c", "abs", "sqrt", "exp", "log", "log2",
    "log10", "log1p", "round", "floor", "ceiling", "pmin", "pmax", "ifelse",
    "offset", "as.numeric", "as.double", "as.integer", "as.character"
  ))
}

#' The names of a frame's covariates that differ in some `variables`
#'
#' A covariate that cannot be computed from those data is passed over.
#' @inheritParams stored_source
#' @noRd
changed_covariates <- function(frame, variables, formula, fitted = NULL) {
  expressions <- unique(unlist(lapply(frame$sides, function(side) {
    as.list(attr(side$terms, "variables"))[-1L]
  }), use.names = FALSE))
  names(expressions) <- vapply(expressions, variable_name, "")
  before <- frame$columns
  if (!is.null(fitted)) {
    # A fit had its own knots and scales, so its terms go by their inputs.
    is_computed <- !vapply(expressions, is_reference, NA)
    expressions <- c(
      expressions[!(is_computed & names(expressions) %in% fitted)],
      sapply(names(frame$inputs), as.name, simplify = FALSE)
    )
    before <- c(before, frame$inputs)
  }
  differs <- function(name) {
    expression <- expressions[[name]]
    if (length(variables) > 0L &&
          !any(all.vars(expression) %in% names(variables))) {
      return(FALSE)
    }
    column <- tryCatch(
      take_rows(
        read_covariate(
          expression, variables, formula, is.factor(before[[name]])
        ),
        frame$rows
      ),
      error = function(condition) NULL
    )
    !is.null(column) && !same_values(column, before[[name]])
  }
  Filter(differs, intersect(names(expressions), names(before)))
}
