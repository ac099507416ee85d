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

#' Warn if `at_baseline` is a score and the outcome a change, or the reverse
#'
#' A change takes both signs and lies near 0. A score is seldom negative, and
#' follows its baseline, which is usually a term. A treatment may move either
#' far, so distance alone proves nothing.
#' @noRd
warn_about_scale <- function(trial) {
  given <- trial$at_baseline
  if (is.null(given) || all(trial$outcome %in% c(0, 1, NA))) {
    return(invisible())
  }
  y <- after_baseline(trial)$outcome[, 1L]
  negative <- mean(y < 0, na.rm = TRUE)
  distance <- function(x) sqrt(mean((y - x)^2, na.rm = TRUE))
  is_baseline <- function(x) {
    is.numeric(x) && is.null(dim(x)) && isTRUE(
      distance(x) < distance(0) &&
        suppressWarnings(stats::cor(x, y, use = "na.or.complete")) > 0.3
    )
  }
  remedy <- if (any(given != 0, na.rm = TRUE)) {
    is_change <- all(given >= 0, na.rm = TRUE) &&
      negative > 0.1 && distance(given) > 2 * distance(0)
    if (isTRUE(is_change)) "a change from baseline, give 0"
  } else if (isTRUE(!all(is.na(given)) && negative < 0.02)) {
    terms <- Filter(is_baseline, c(trial$frame$columns, trial$frame$inputs))
    sprintf("a score, give its baseline, such as `%s`", names(terms))
  }
  if (length(remedy) > 0L) {
    warn(
      "at_baseline", "`at_baseline` averages ",
      rounded(mean(given, na.rm = TRUE)), ", and seems not to be on the scale ",
      "of ", enumerate(trial$name), ", which runs from ",
      range_words(range(trial$outcome, na.rm = TRUE)), ". If that is ",
      remedy[[1L]], "."
    )
  }
}
