# The outcome's value at baseline, to which a patient may be assumed to return.

#' That value for each patient of the layout, or `NULL` if it was not given
#' @param arguments A list from `trial_arguments()`.
#' @param trial A trial that has its baseline `variables`.
#' @noRd
read_at_baseline <- function(arguments, trial) {
  expression <- arguments$at_baseline
  if (is.null(expression)) {
    return(NULL)
  }
  layout <- trial$layout
  arguments$variables <- with_recoded(arguments$variables, trial)
  column <- trial_argument(expression, arguments)
  if (inherits(column, "formula")) {
    check_formula(column, "at_baseline", 1L)
    expression <- column[[2L]]
    column <-
      evaluate_column(expression, arguments$variables, formula_env(column))
  }
  if (is_number(column)) {
    return(rep(as.double(column), length(layout$ids)))
  }
  name <- c(short_expression(expression), quote(at_baseline))[[1L]]
  name <- variable_name(name)
  column <- sampling_vector(column, "at_baseline", layout$n)
  levels <- trial$outcome_levels
  if (!is.null(levels) && all(column[is_known(column)] %in% levels)) {
    column <- match(column, levels) - 1L
  }
  if (length(column) != layout$n ||
        !(is.numeric(column) || is.logical(column))) {
    abort(
      "argument", "`at_baseline` must be one number, such as 0 for a change ",
      "from baseline, or a numeric variable of `data`."
    )
  }
  values <- patient_values(as.double(column), name, layout, paste(
    "As `at_baseline`, give the outcome's value at baseline, or 0 for a change."
  ))
  check_covariate(values[!is.na(values)], name)
  replace(values, is.nan(values), NA)
}
