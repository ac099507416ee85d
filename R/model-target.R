# The regression that a sensitivity analysis follows, on the rows of its test.

#' @param target,data The arguments of `mar_sensitivity()`.
#' @param model A result's model (model-read.R).
#' @return Its `target_matrix()`.
#' @noRd
target_design <- function(target, model, data) {
  max_columns <- model$control$max_columns
  side <- named_side(target, "target", max_columns)
  columns <- further_columns(
    c(side$variables, side$offsets), model, target, data, "target"
  )
  side_matrix(side, columns, "target", model$frame, max_columns)
}

#' The `target_matrix()` of a `named_side()`
#' @param columns The values of its variables, and then of its offsets.
#' @param frame A list of the `rows` and the `contrasts` to use.
#' @noRd
side_matrix <- function(side, columns, argument, frame, max_columns) {
  is_offset <- seq_along(columns) > length(side$variables)
  frame <- c(frame[c("rows", "contrasts")], list(columns = columns))
  frame$sides[[argument]] <- list(
    terms = side$terms, index = which(!is_offset), offsets = which(is_offset)
  )
  check_width(frame, argument, max_columns)
  target_matrix(frame, argument)
}

#' `parse_side()` of a one-sided formula in which `.` has no meaning
#' @noRd
named_side <- function(formula, argument, max_columns) {
  check_formula(formula, argument, 1L)
  if ("." %in% all.vars(formula)) {
    abort("argument", "`", argument, "` must name its terms, without `.`.")
  }
  parse_side(formula, character(), argument, max_columns)
}

#' Variables that a test's formulas need not hold, on the rows that it used
#' @param expressions A list, from the `formula` that was given as `argument`.
#' @return A named list of complete columns.
#' @noRd
further_columns <- function(expressions, model, formula, data, argument) {
  names(expressions) <- vapply(expressions, variable_name, "")
  columns <- if (is.null(data)) stored_columns(expressions, model, formula)
  if (is.null(columns)) {
    columns <- original_columns(expressions, model, formula, data, argument)
  }
  for (name in names(columns)) {
    column <- columns[[name]]
    check_column(column, name, length(model$y))
    if (anyNA(column)) {
      abort(
        "incomplete", enumerate(name), " in `", argument, "` is missing in ",
        count_of(sum(has_missing(column)), "row"), " that the test used. Run ",
        "the test on the rows in which it is complete."
      )
    }
    check_covariate(column, name)
  }
  columns
}

#' The variables of a target from those that the test kept, or `NULL`
#' @param expressions A named list.
#' @noRd
stored_columns <- function(expressions, model, target) {
  frame <- model$frame
  variables <- c(frame$columns, frame$inputs)
  # An expression must see a classed column as it was, or else not at all.
  variables[names(frame$classed)] <- frame$classed
  variables <- Filter(Negate(is.null), variables)
  has_every_row <- isTRUE(is_every_row(frame$rows, frame[["n"]]))
  is_computable <- function(expression) {
    all(all.vars(expression) %in% names(variables)) &&
      (has_every_row || is_row_wise(expression))
  }
  is_kept <- names(expressions) %in% names(frame$columns)
  if (!all(vapply(expressions[!is_kept], is_computable, NA))) {
    return(NULL)
  }
  columns <- Map(function(expression, name) {
    if (name %in% names(frame$columns) && is.null(frame$classed[[name]])) {
      return(frame$columns[[name]])
    }
    read_covariate(expression, variables, target)
  }, expressions, names(expressions))
  with_labels(columns, frame$labels)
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

#' The variables of a target from the data that the test was run on
#' @noRd
original_columns <- function(expressions, model, target, data, argument) {
  env <- formula_env(target)
  changed <- function(outcome, variables, data) {
    if (!same_values(outcome_again(outcome, model$frame$rows), model$y)) {
      return(model$name)
    }
    changed_covariates(model$frame, variables, target)
  }
  found <- original_data(model, data, env, argument, changed)
  columns <-
    found_columns(expressions, target, argument, found, model$frame$rows)
  with_labels(columns, variable_labels(names(columns), found$variables, env))
}

#' The variables of the `formula` given as `argument`, in some `rows`
#' @param expressions A named list of them.
#' @param found The `original_data()`.
#' @noRd
found_columns <- function(expressions, formula, argument, found, rows) {
  references <- unlist(lapply(expressions, data_references))
  check_outcome_absent(found$outcome, references, argument)
  Map(function(expression, name) {
    column <- read_covariate(expression, found$variables, formula)
    check_column(column, name, NROW(found$outcome$column))
    take_rows(column, rows)
  }, expressions, names(expressions))
}

#' Give some `columns` back the `labels` that taking their rows has removed
#' @noRd
with_labels <- function(columns, labels) {
  for (name in intersect(names(columns), names(labels))) {
    attr(columns[[name]], "label") <- labels[[name]]
  }
  columns
}

#' The names of a frame's covariates that differ in some `variables`
#'
#' A covariate that cannot be computed from those data is passed over.
#' @noRd
changed_covariates <- function(frame, variables, target) {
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
          expression, variables, target, is.factor(frame$columns[[name]])
        ),
        frame$rows
      ),
      error = function(condition) NULL
    )
    !is.null(column) && !same_values(column, frame$columns[[name]])
  }
  Filter(differs, intersect(names(expressions), names(frame$columns)))
}
