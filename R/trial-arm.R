# Each patient's arm, and their reason for leaving.

#' Each patient's arm, as a plain factor
#' @param key Its `read_key()`, on every row of the data.
#' @noRd
patient_arms <- function(key, layout) {
  key$values[-layout$rows] <- NA
  arm <- patient_values(
    one_spelling(key, layout = layout), key$name, layout,
    "Correct the data, or give the arm to which each patient was randomised."
  )
  arm <- factor(arm, ordered = FALSE)
  sizes <- tabulate(arm)
  is_stray <- sizes < max(sizes) / 10
  if (any(is_stray)) {
    warn(
      "text", enumerate(key$name), " has ", join_with_and(paste(
        count_of(sizes[is_stray], "patient"), "in an arm",
        encodeString(levels(arm)[is_stray], quote = "\"")
      )), ", beside ", max(sizes), " in the largest. If that is another arm ",
      "misspelt, or no arm at all, correct it or leave it out with `subset`."
    )
  }
  arm
}

#' A `read_trial_side()` that has the arm's own name for each recoding of it
#' @param trial A trial that has the side's `variables`.
#' @noRd
with_one_arm <- function(side, trial) {
  if (is.null(trial$arm_name)) {
    return(side)
  }
  changing <- c(names(side$history), names(side$visits))
  side$terms <- lapply(side$terms, lapply, function(expression) {
    # Arithmetic on the arm gives a warning, which its later use repeats.
    column <- if (!any(all.vars(expression) %in% changing)) {
      suppressWarnings(evaluate_column(expression, trial$variables, side$env))
    }
    is_arm <- is_recoding(column, trial$variables[[trial$arm_name]])
    if (is_arm) as.name(trial$arm_name) else expression
  })
  side
}

#' The side of a trial's formula, with the arm as a term and in no expression
#'
#' An analysis can then move a patient to another arm by changing one column.
#' @noRd
with_arm <- function(side, trial) {
  side <- with_one_arm(side, trial)
  name <- trial$arm_name
  for (expression in Filter(is.call, unlist(side$terms))) {
    if (name %in% all.vars(expression)) {
      abort(
        "argument", "`formula` computes ", enumerate(deparse1(expression)),
        " from the arm, which is a factor. Write the arm alone, or in an ",
        "interaction such as `", name, ":x`."
      )
    }
  }
  is_term <- any(vapply(side$terms, identical, NA, list(as.name(name))))
  if (is_term) side else with_terms(side, name, after = 0L)
}

#' Whether two columns group the rows alike, wherever both are known
#' @noRd
is_recoding <- function(a, b) {
  if (!is.null(dim(a)) || length(a) != length(b)) {
    return(FALSE)
  }
  known <- !is.na(a) & !is.na(b)
  groups <- renumbered(a[known])
  any(groups > 1L) && identical(groups, renumbered(b[known]))
}

#' Each patient's reason for leaving, as a factor
#'
#' It may be in any of their rows. What is said of a gap, or of a patient who
#' stayed, such as "Completed", is not a reason for leaving, unless it is that
#' of an event.
#' @param key Its `read_key()`, on every row of the data.
#' @param outcome The matrix of the layout's patients by visits.
#' @param event `NULL`, or their `patient_events()`.
#' @noRd
leaving_reasons <- function(key, layout, outcome, event) {
  last <- last_recorded(outcome)[layout$patient]
  is_gap <- layout$visit < last & is.na(outcome[cell_of(layout)])
  event <- if (is.null(event)) NA else event[layout$patient]
  is_gap[which(layout$visit == event)] <- FALSE
  stayed <- last == ncol(outcome) & is.na(event)
  ignored <- stayed | (is_gap & is.null(layout$columns))
  read <- seq_len(layout$n) %in% layout$rows[!ignored %in% TRUE]
  key$values[!read] <- NA
  reason <- factor(ordered = FALSE, patient_values(
    one_spelling(key, layout = layout), key$name, layout,
    "Give one reason for leaving, and leave the other rows blank."
  ))
  warn_about_spellings(levels(reason), key$name)
  reason
}
