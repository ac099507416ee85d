# Further variables for the rows of a test.

#' The `added_frame()` of a formula, from what the test kept or else its data
#' @param model A result's model (model-read.R).
#' @param data The user's argument of that name.
#' @noRd
test_frame <- function(model, formula, argument, data) {
  frame <- model$frame
  max_columns <- model$control$max_columns
  expressions <- parsed_expressions(named_side(formula, argument, max_columns))
  source <- if (is.null(data)) stored_source(expressions, frame)
  if (is.null(source)) {
    changed <- function(outcome, variables, data) {
      if (!same_values(outcome_again(outcome, frame$rows), model$y)) {
        return(model$name)
      }
      changed_covariates(frame, variables, formula)
    }
    found <- original_data(model, data, formula_env(formula), argument, changed)
    source <- original_source(found, frame$rows)
  }
  added_frame(formula, argument, source, max_columns, frame$contrasts)
}

#' A frame as the source of some `expressions`, or `NULL` if it lacks one
#' @noRd
stored_source <- function(expressions, frame) {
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
    labelled <- names(Filter(Negate(is.null), frame$classed))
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
#' @noRd
changed_covariates <- function(frame, variables, formula) {
  expressions <- unique(unlist(lapply(frame$sides, function(side) {
    as.list(attr(side$terms, "variables"))[-1L]
  }), use.names = FALSE))
  names(expressions) <- vapply(expressions, variable_name, "")
  differs <- function(name) {
    expression <- expressions[[name]]
    if (length(variables) > 0L &&
          !any(all.vars(expression) %in% names(variables))) {
      return(FALSE)
    }
    column <- tryCatch(
      take_rows(
        read_covariate(
          expression, variables, formula, is.factor(frame$columns[[name]])
        ),
        frame$rows
      ),
      error = function(condition) NULL
    )
    !is.null(column) && !same_values(column, frame$columns[[name]])
  }
  Filter(differs, intersect(names(expressions), names(frame$columns)))
}
