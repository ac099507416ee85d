# The right side of a formula, among the data of a trial.

#' The `read_long_side()` of a formula, among the data of a trial
#' @param argument The name of the argument that it came from.
#' @return That list. Those of its `columns` that are the visit are moved to
#'   `visits`, with their `visit_values()`.
#' @noRd
read_trial_side <- function(formula, argument, trial) {
  reading <- trial$reading
  layout <- trial$layout
  side <- read_long_side(
    formula, argument, trial$data, layout$n, reading$dot,
    trial$control$max_columns, reading$wide
  )
  side$intercept <- 1L
  # In `I(score - baseline) ~ baseline`, only `score` is the outcome's own.
  own <- c(reading$outcome$sources, trial$name)
  for (name in intersect(names(side$columns), own)) {
    is_outcome <- if (length(layout$visits) == 1L) {
      # With one visit nothing changes, so the values cannot tell.
      length(reading$outcome$sources) == 1L
    } else if (is.null(reading$wide)) {
      is.null(tryCatch(
        patient_values(side$columns[[name]], name, layout, ""),
        marscore_error_time_varying = function(condition) NULL
      ))
    } else {
      # The first column may be the baseline.
      name %in% setdiff(reading$wide$aliases, own[[1L]])
    }
    if (is_outcome) {
      abort(
        "outcome_as_covariate", "The outcome ", enumerate(name), " is a term ",
        "of `", argument, "`. ",
        if (argument == "common" || length(layout$visits) == 1L) {
          "Leave it out."
        } else {
          paste0(
            "Its effect at the visit that is missed is the thing being ",
            "tested. For its value at the visit before, write `previous(",
            c(reading$wide$name, name)[[1L]], ")`."
          )
        }
      )
    }
  }
  visits <- Map(visit_values, side$columns, names(side$columns), list(layout))
  side$visits <- Filter(Negate(is.null), visits)
  side$columns[names(side$visits)] <- NULL
  side
}

#' A trial whose `variables` include the baseline variables of a side
#' @param side A list from `read_trial_side()`, and `argument` its name.
#' @noRd
with_variables <- function(trial, side, argument = "formula") {
  settled <- c(
    recoded_variables(trial),
    intersect(names(trial$variables), names(trial$data))
  )
  columns <- side$columns[setdiff(names(side$columns), settled)]
  variables <- baseline_variables(columns, trial$layout, paste(
    "Correct the data if it is a baseline value. If it is measured at each",
    "visit, put it inside `previous()`."
  ))
  for (name in intersect(names(variables), names(trial$variables))) {
    if (!identical(variables[[name]], trial$variables[[name]])) {
      abort(
        "column", enumerate(name), " is one variable in `formula` and another ",
        "in `", argument, "`. Put both in `data`, under different names."
      )
    }
  }
  trial$variables[names(variables)] <- variables
  lagged <- unlist(lapply(side$history, function(history) all.vars(history$x)))
  labels <- variable_labels(c(
    trial$reading$outcome$sources, trial$visit_name, trial$arm_name,
    names(side$columns), lagged
  ), trial$data, side$env)
  trial$labels[names(labels)] <- labels
  if (trial$reading$fill) fill_baseline(trial, names(variables)) else trial
}
