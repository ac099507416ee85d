# Further variables for the patients of a trial.

#' The `added_frame()` of a formula, with a row for each patient
#' @param trial A trial (trial-object.R).
#' @param data The user's data or `NULL`. They are needed only for a
#'   variable that the trial did not keep, and are then looked for by name.
#' @noRd
trial_frame <- function(trial, formula, argument, data = NULL) {
  check_formula(formula, argument, 1L)
  if ("." %in% all.vars(formula) || has_history(formula[[2L]])) {
    abort(
      "argument", "`", argument, "` must name baseline variables, without ",
      "`.`, `previous()` or `earlier()`."
    )
  }
  max_columns <- trial$control$max_columns
  layout <- trial$layout
  variables <- trial$variables
  if (!is.null(data) || !all(all.vars(formula) %in% names(variables))) {
    long <- trial_data(trial, data, formula_env(formula), argument)
    long <- with_recoded(long, trial)
    side <- read_long_side(formula, argument, long, layout$n, NULL, max_columns)
    variables <- baseline_variables(side$columns, layout, paste0(
      "Leave it out of `", argument, "`."
    ))
    formula <- side_formula(side)
  }
  source <- list(
    variables = variables, n = length(layout$ids), rows = trial$frame$rows
  )
  added_frame(formula, argument, source, max_columns, trial$frame$contrasts)
}

#' The variables of the data that a trial was read from
#' @param env The environment in which to look for them.
#' @noRd
trial_data <- function(trial, data, env, argument) {
  if (is.null(data) && !is.null(trial$data)) {
    return(trial$data)
  }
  layout <- trial$layout
  changed <- function(outcome, variables, data) {
    cells <- tryCatch(
      suppressWarnings(outcome_cells(trial$response, variables, env, layout)),
      marscore_error = function(condition) NULL
    )
    if (!same_values(cells[trial$frame$rows, ], trial$outcome)) {
      return(trial$name)
    }
    plain <- function(column) unlist(plain_input(column))
    differs <- function(name) {
      now <- patient_values(variables[[name]], name, layout, "Correct them.")
      !same_values(plain(now), plain(trial$variables[[name]]))
    }
    kept <- setdiff(names(trial$variables), recoded_variables(trial))
    Filter(differs, intersect(names(variables), kept))
  }
  original_data(trial, data, env, argument, changed)$variables
}
