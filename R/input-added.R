# The one way to add variables to a test, a trial or a fit that has already
# chosen its rows, as for `target`, `by` and `auxiliary`.

#' The frame of a one-sided formula, on rows that are settled
#' @param argument The name of the argument that the formula came from.
#' @param source Where its variables are, as a list of:
#'   * the `variables`, which have `n` rows, and the `rows` that are used;
#'   * any columns that are `kept` as they were evaluated, by name;
#'   * the `read_outcome()` as `outcome`, if the variables hold it.
#' @param max_columns,contrasts Those of the analysis.
#' @return A `new_frame()` with that one side, and its variables' `labels`.
#' @noRd
added_frame <- function(formula, argument, source,
                        max_columns = default_control$max_columns,
                        contrasts = getOption("contrasts")) {
  side <- named_side(formula, argument, max_columns)
  if (!is.null(source$outcome)) {
    references <- unlist(lapply(parsed_expressions(side), data_references))
    check_outcome_absent(source$outcome, references, argument)
  }
  read <- function(expression, argument) {
    column <- source_column(expression, formula, source, argument == "by")
    check_complete(take_rows(column, source$rows), variable_name(expression))
    column
  }
  frame <- new_frame(
    stats::setNames(list(side), argument), read, source["rows"], source$n,
    contrasts = contrasts
  )
  check_frame(frame, max_columns)
  frame$labels <-
    variable_labels(all.vars(formula), source$variables, formula_env(formula))
  frame
}

#' One variable of an `added_frame()`, in all the rows of its `source`
#' @param is_group Whether the values only name groups.
#' @noRd
source_column <- function(expression, formula, source, is_group = FALSE) {
  name <- variable_name(expression)
  # Labels name the groups, even of a variable that a model took as numbers.
  column <- if (is_group) labelled_factor(source$variables[[name]])
  if (is.null(column)) {
    column <- source$kept[[name]]
  }
  if (is.null(column)) {
    column <-
      read_covariate(expression, source$variables, formula, is_group = is_group)
  }
  check_column(column, name, source$n)
  column
}

#' The `source` of an `added_frame()`, in some `rows` of an `original_data()` or
#' a `read_fit()`
#' @noRd
original_source <- function(found, rows) {
  used <- if (!is.null(found$fit)) term_variables(stats::terms(found$fit))
  list(
    variables = found$variables, n = NROW(found$outcome$column), rows = rows,
    outcome = found$outcome, kept = as.list(found$columns[used])
  )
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

check_complete <- function(column, name) {
  if (anyNA(column)) {
    abort(
      "incomplete", enumerate(name), " is missing in ",
      count_of(sum(has_missing(column)), "row"), " of the analysis. Fill it ",
      "in, or leave those rows out from the start."
    )
  }
}
