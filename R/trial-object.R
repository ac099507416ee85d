# A trial is a list of plain data, with a row or a value for each patient:
#   outcome     a double matrix of patients by visits in order, named by their
#               labels. It is NA where a visit was missed, and patients with no
#               recorded visit have their rows
#   name        the outcome's name, and `visit_name` that of the visit
#   outcome_levels
#               if the outcome is a factor, the levels that count as 0 and 1
#   arm         a factor or NULL, and `arm_name` its name. It is a term of the
#               formula, and no other column of `frame` is computed from it
#   reason      a factor or NULL: why the patient left or had an event, and NA
#               for one who did neither or gave no reason. `reason_name` is its
#               name
#   event       NULL, or the position of the first visit after an intercurrent
#               event, and NA for a patient who had none
#   at_baseline NULL, or the outcome's value at baseline, which may be NA
#   onset       the position of the first visit at which a sensitivity
#               analysis's assumption and shift apply, or one past the last if
#               none does
#   weights     positive doubles, or NULL
#   cluster     integers from 1 up, or NULL
#   frame       a `joint_frame()` of the baseline terms, as the side "formula"
#   common      NULL, or the labels of those terms that have one coefficient for
#               all visits
#   history     the labels of the formula's other terms, which have `previous()`
#               or `earlier()`
#   family      a family list (model-family.R), and `control` a `mar_control()`
#   labels      the "label" attributes of the variables that have one, by name
#   dropped     NULL, or the `outcome` and `arm` of the patients who were left
#               out for an incomplete baseline, and the `variables` they lacked
#   filled      NULL, or by name how many values of a variable were filled in
#   subgroup    NULL, or the `read_subgroup()` of its patients
#   layout      where the patients are in the data (trial-layout.R), and the
#               baseline `variables` of them all, of whom `frame$rows` are used
#   response    the expression of the outcome, and `source` that of the data
#
# That much is the `series` of a dropout test. For formulas that come later, the
# object of `mar_trial()` also has the columns of the `data`, and its `reading`:
#   outcome     the `column` of the outcome on every row of the data, and the
#               names of the `sources` from which it is computed
#   side        the `read_long_side()` of the formula, with no environment
#   dot         the names for which `.` stands
#   wide        for wide data, the outcome's `name` and its `aliases`
#   fill        whether incomplete baseline variables are filled in
#   data_name   the outcome and the data, as a test's print names them

#' A `joint_frame()` with one row for each patient
#'
#' An expression such as `ns(x, 3)` then does not depend on who has more rows.
#' @noRd
patient_frame <- function(formulas, variables, layout, selection, max_columns) {
  patients <- list(column = seq_along(layout$ids))
  selection$unit <- "patient"
  joint_frame(patients, formulas, variables, selection, max_columns)
}

#' A trial without the patients whose baseline is incomplete, but for a record
#' @param frame A `patient_frame()` of the patients who stay.
#' @noRd
drop_patients <- function(trial, frame) {
  kept <- trial$frame$rows %in% frame$rows
  if (!all(kept)) {
    before <- trial$dropped
    arm <- trial$arm[!kept]
    trial$dropped <- list(
      outcome = rbind(before$outcome, take_rows(trial$outcome, !kept)),
      arm = if (is.null(before)) arm else c(before$arm, arm),
      variables = union(before$variables, frame$incomplete$variables)
    )
  }
  keep_patients(trial, kept)
}

#' @param kept Whether each patient of the trial stays in it.
#' @noRd
keep_patients <- function(trial, kept) {
  trial$outcome <- take_rows(trial$outcome, kept)
  fields <-
    c("arm", "reason", "event", "onset", "at_baseline", "weights", "cluster")
  for (field in fields) {
    trial[field] <- list(trial[[field]][kept, drop = TRUE])
  }
  trial["cluster"] <- list(renumbered(trial$cluster))
  trial$frame$rows <- trial$frame$rows[kept]
  for (field in intersect(c("columns", "inputs"), names(trial$frame))) {
    trial$frame[[field]] <- lapply(trial$frame[[field]], take_rows, kept)
  }
  trial
}

#' How many patients of a trial have each pattern of missed visits
#' @param outcome The `outcome` of a trial.
#' @noRd
count_patterns <- function(outcome) {
  recorded <- !is.na(outcome)
  seen <- rowSums(recorded)
  last <- last_recorded(outcome)
  c(
    patients = nrow(outcome), complete = sum(seen == ncol(outcome)),
    dropouts = sum(last > 0L & last < ncol(outcome)),
    with_gaps = sum(seen < last), gaps = as.integer(sum(last - seen)),
    missed_first = sum(seen > 0 & !recorded[, 1L]), unrecorded = sum(seen == 0)
  )
}

#' Visits as a reader would name them, such as "week 6" or "Month 3"
#' @param visit Their positions.
#' @noRd
visit_words <- function(trial, visit = ncol(trial$outcome)) {
  level_words(colnames(trial$outcome)[visit], trial$visit_name)
}

#' Labels that are bare numbers, after the `name` of their variable
#' @noRd
level_words <- function(labels, name) {
  is_bare <- !grepl("[A-Za-z\\x80-\\xFF]", labels, perl = TRUE, useBytes = TRUE)
  ifelse(is_bare, paste(name, labels), labels)
}

#' The positions of a trial's patients, in a list that is named by arm
#' @noRd
patients_by_arm <- function(trial) {
  patients <- seq_len(nrow(trial$outcome))
  if (is.null(trial$arm)) list(all = patients) else split(patients, trial$arm)
}
