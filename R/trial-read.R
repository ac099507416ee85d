#' The data of a study with repeated visits
#'
#' Reads and checks a trial's data, in long or wide form, for
#' [mar_sensitivity()] and [mar_dropout_test()]. Its `print()`, `tidy()` and
#' [plot()][plot.mar_trial] show who left, when and why.
#'
#' @section Long data:
#' * A missed visit may be an `NA` or have no row, and rows may be in any order.
#'   A baseline variable need be in only one of a patient's rows.
#' * Visits are the planned ones: numbers, a factor with its levels in order, or
#'   text that differs only in a number, such as "Week 2" and "Week 10", perhaps
#'   after "Baseline". Attendance that does not fit that schedule gets a warning
#'   or an error.
#' * A visit that is not yet due counts as missed, so in a running trial keep to
#'   the visits that everyone could have had.
#' * A baseline may come as a row, whose outcome is a term, a constant or `NA`.
#'   It is then the history of the next visit, and no outcome of a sensitivity
#'   analysis. Patients who have only that row stay in the trial.
#' * One visit after baseline is enough, but a patient who missed it still needs
#'   a row.
#' * An ID, visit, arm or reason that seems to be a slip for another, in case,
#'   spaces, leading zeros or ".0", is joined to it with a warning.
#'
#' The rules of [mar_score_test()] for classes, codes and text hold here too.
#'
#' @section Wide data:
#' With `cbind(y1, y2, y3) ~ base`, each row is a patient and each column a
#' visit, in order of time. `cbind("Week 2" = y1, ...)` names the visits, and
#' one visit is `cbind(y)`. The outcome is named by the columns' stem, here `y`,
#' or else is called `outcome`. In a later formula `previous(y)`, `previous(y1)`
#' and `previous()` all mean the previous outcome, and `visit` is the visit's
#' number.
#'
#' @section ADaM data:
#' Keep one parameter's observed values that are flagged for analysis. Keep the
#' baseline rows too, as they are all that some patients have. If blanks were
#' read as `NA`, write `is.na(DTYPE)` below.
#'
#' ```r
#' adas <- subset(adqsadas, PARAMCD == "ACTOT" & ANL01FL == "Y" & DTYPE == "")
#' mar_trial(CHG ~ BASE, adas, USUBJID, AVISITN, arm = TRTP,
#'           common = ~ factor(SITEGR1), at_baseline = 0)
#' ```
#'
#' An imputed value would pass as recorded. There is a warning if `DTYPE` marks
#' one, or if many last outcomes repeat the one before. Without `DTYPE`, most
#' other imputations go unseen, as do repeats that are few or on a coarse scale.
#'
#' @param formula A two-sided formula: the outcome and its baseline predictors.
#'   Leave out the visit, as every term has its own coefficient at each one. `.`
#'   stands for all columns but the outcome, ID, visit, reason, event and those
#'   of `common`.
#' @param data A data frame, long or wide.
#' @param id,visit The patient and the planned visit: each a bare name in
#'   `data`, or a one-sided formula. Wide data need neither.
#' @param arm The randomised arm, given in the same way. It is a factor whose
#'   first level is the reference, and is a term whether or not `formula` has
#'   it.
#' @param reason The reason for leaving, given in the same way, in any of a
#'   patient's rows that `subset` keeps. It is not read for a gap, or for a
#'   patient who has the last visit and no `event`.
#' @param family As in [mar_score_test()], but not a [mar_family()].
#' @param weights Numeric sampling weights, looked up in `data`, with one value
#'   for each patient.
#' @param cluster The independent groups of patients, as in a cluster-randomised
#'   trial, given as `id` is. One patient's visits need no clustering.
#' @param subset A logical or numeric index of the rows to use, looked up in
#'   `data`. A visit that it leaves out for only some patients counts as missed.
#' @param incomplete `"drop"` leaves out a patient who lacks a baseline
#'   variable, with a warning. `"fill"` gives a number `x` its overall mean and
#'   adds the term `x_missing`, and gives a category the level "(missing)". That
#'   leaves the comparison of randomised arms unbiased, but not the other
#'   coefficients. An arm, weight or cluster is never filled in.
#' @param common A one-sided formula of further baseline terms, such as strata,
#'   each with one coefficient for all visits. It cannot have the arm, the visit
#'   or a term of `formula`.
#' @param event Each patient's first planned visit after an intercurrent event,
#'   such as stopping treatment, or `NA` or blank (not 0) for none. It is given
#'   as `reason` is, with the values of `visit`, or for wide data a visit's name
#'   or position. A visit of `data` that is not in the trial stands for the next
#'   one that is, or after the last for no event.
#' @param at_baseline The outcome's value at baseline, for the assumptions that
#'   return to it or carry it forward: a number, such as 0 for a change, an
#'   expression in `data`, or a one-sided formula. It may be `NA` where it is
#'   not needed. A term that was filled in gives its filled value.
#' @param x A `mar_trial`.
#' @param digits A whole number: the significant digits of the means.
#' @param ... Unused.
#' @return An object of class `mar_trial`, which holds a copy of `data` and can
#'   be saved. Its `outcome` is the matrix of patients by visits, and `arm`,
#'   `reason`, `event` (a column of `outcome`) and `at_baseline` have a value
#'   for each patient. Its other fields are internal.
#'
#'   `tidy()` gives a row for each `arm` and `visit`. It counts the `patients`,
#'   those `recorded`, the `gaps` of those who came back, and those who `left`
#'   for good at this visit, by reason in `left_<reason>`. `mean` is the mean
#'   recorded outcome, and `previous_left` and `previous_stayed` are the means
#'   at the visit before, of those who then left and of the others. With
#'   `event`, `off_treatment` counts those who have had theirs, `off_recorded`
#'   those of them who were recorded, and `off_mean` is their mean. Means
#'   respect `weights`.
#' @examples
#' trial <- mar_trial(
#'   change ~ baseline, antidepressant, patient, week, arm = therapy
#' )
#' trial
#' tidy(trial)
#'
#' # One effect of the site at all visits. The events are made up.
#' stopped <- transform(antidepressant, off = ifelse(patient %% 5 == 0, 4, NA))
#' mar_trial(change ~ baseline, stopped, patient, week, arm = therapy,
#'           common = ~site, event = off, at_baseline = 0)
#' @export
mar_trial <- function(formula, data, id, visit, arm = NULL, reason = NULL,
                      family = NULL, weights = NULL, cluster = NULL, subset,
                      incomplete = c("drop", "fill"), common = NULL,
                      event = NULL, at_baseline = NULL, ...) {
  check_other_arguments(...names())
  check_no_dots(...)
  arguments <- trial_arguments(environment(), parent.frame())
  incomplete <- match_choice(incomplete, "incomplete", c("drop", "fill"))
  # data.table changes columns in place, and would change the trial's too.
  arguments$variables <- lapply(arguments$variables, function(column) {
    if (is.atomic(column)) unserialize(serialize(column, NULL)) else column
  })
  read_trial(arguments, read_settings(arguments), incomplete == "fill")
}

#' The `test_arguments()` of a call that reads a trial
#' @param frame The environment of that call, and `env` that of its caller.
#' @return That list, with the `source` of the data and those of `id`, `visit`,
#'   `arm`, `reason`, `common`, `event` and `at_baseline` that were given.
#' @noRd
trial_arguments <- function(frame, env) {
  keys <- c("id", "visit", "arm", "reason", "common", "event", "at_baseline")
  given <- Filter(
    function(name) is_given(name, frame),
    intersect(c("formula", "data", keys), names(frame))
  )
  value <- function(name) if (name %in% given) get(name, frame)
  arguments <- test_arguments(frame, value("formula"), value("data"), env)
  check_no_covariance(arguments$formula[[3L]])
  if (is_survey_design(arguments$data)) {
    abort(
      "unsupported", "A trial cannot be read from a survey design. Give ",
      "its data frame, with `weights` and `cluster`."
    )
  }
  for (key in intersect(keys, given)) {
    arguments[[key]] <- column_argument(key, frame, names(arguments$variables))
  }
  if (!is.null(arguments$common)) {
    arguments$common <- as_formula(arguments$common, "common", 1L, env)
  }
  if ("data" %in% given) {
    arguments$source <- short_expression(substitute(data, frame))
  }
  arguments
}

#' Read a trial (trial-object.R)
#' @param arguments A list from `trial_arguments()`.
#' @param settings Its `read_settings()`.
#' @param fill Whether to fill in the incomplete baseline variables.
#' @noRd
read_trial <- function(arguments, settings, fill = FALSE) {
  if (!is.null(settings$family$user)) {
    abort(
      "unsupported", "A trial cannot have a `mar_family()`. The flexible test ",
      "needs only a rough mean, so choose the nearest built-in `family`."
    )
  }
  trial <- read_visits(arguments)
  trial$control <- settings$control
  trial$subgroup <- trial_subgroup(arguments, trial$layout)
  trial$reading$fill <- fill
  trial <- read_baseline(trial, arguments)
  # The NA lets a trial with nothing missing pass the checks of an outcome.
  profile <- check_outcome(c(trial$outcome, NA), trial$name)
  trial$family <-
    settle_family(settings$family, c(trial$outcome), profile, trial$name)
  warn_about_carried(trial)
  warn_about_scale(trial)
  structure(trial, class = "mar_trial")
}

#' The parts of a trial that do not depend on the terms of its formula
#' @noRd
read_visits <- function(arguments) {
  response <- arguments$formula[[2L]]
  data <- arguments$variables
  outcome <- read_visit_outcome(
    response, data, formula_env(arguments$formula), is.null(arguments$visit)
  )
  is_wide <- !is.null(outcome$visits)
  if (!is_wide && (is.null(arguments$id) || is.null(arguments$visit))) {
    abort(
      "argument", "Give `id` and `visit`: the columns of `data` that identify ",
      "the patient and the planned visit. For wide data, write the outcome as ",
      "`cbind(y1, y2, y3)`, or `cbind(y)` if there is one visit."
    )
  }
  placed <- read_layout(outcome, arguments)
  layout <- placed$layout
  reason <- read_key("reason", arguments, layout$n)
  event <- read_key("event", arguments, layout$n)
  taken <- c(
    outcome$names, placed$keys, all.vars(reason$expression),
    all.vars(event$expression), all.vars(arguments$common)
  )
  if (!is.null(event)) {
    visit <- if (is_wide) {
      list(values = outcome$visits, codes = seq_along(outcome$visits))
    } else {
      read_key("visit", arguments, layout$n)
    }
    event <- patient_events(event, visit, layout, data)
  }
  check_distinct_names(taken, data)
  reading <- list(
    outcome = list(
      column = outcome$column,
      sources = vapply(outcome$references, variable_name, "")
    ),
    dot = setdiff(names(data), c(taken, "", NA)),
    data_name = data_name(outcome$name, arguments)
  )
  if (is_wide) {
    reading$wide <- outcome[c("name", "aliases")]
    cells <- matrix(NA_real_, layout$n, length(outcome$visits))
    cells[cbind(layout$rows, layout$columns)] <- placed$outcome[cell_of(layout)]
    reading$outcome$column <- data[[outcome$name]] <- cells
    data$visit <- col(cells)
  }
  list(
    outcome = placed$outcome, name = outcome$name,
    outcome_levels = outcome_levels(outcome, layout),
    visit_name = placed$visit_name, arm = NULL, arm_name = NULL,
    reason = if (!is.null(reason)) {
      leaving_reasons(reason, layout, placed$outcome, event)
    },
    reason_name = reason$name, event = event,
    onset = last_recorded(placed$outcome) + 1L,
    labels = NULL, layout = layout, variables = list(),
    response = short_expression(response), source = arguments$source,
    data = data[seq_along(data)], reading = reading
  )
}

#' The `read_subgroup()` of a trial
#'
#' A condition that picks some of a patient's rows, such as a visit or an ADaM
#' parameter, defines none. In data that are picked already, only its name can
#' show that.
#' @noRd
trial_subgroup <- function(arguments, layout) {
  subset <- short_expression(arguments$subset)
  source <- arguments$source
  if (is.null(arguments$subset) && !is.call(source)) {
    return(NULL)
  }
  ids <- read_key("id", arguments, layout$n)$values
  first <- if (is.null(ids)) seq_len(layout$n) else match(ids, ids)
  is_part <- !all(first %in% first[c(layout$rows, which(is.na(ids)))])
  is_of_rows <- function(name) {
    column <- arguments$variables[[name]]
    NROW(column) != layout$n || grepl("^(PARAM|DTYPE$|ANL[0-9]+FL$)", name) ||
      !identical(c(take_rows(column, first)), c(take_rows(column, TRUE)))
  }
  named <- intersect(
    c(all.vars(subset), all.vars(source)), names(arguments$variables)
  )
  read_subgroup(
    arguments$subset, source, arguments$data, arguments$formula[[2L]], is_part,
    barred = Filter(is_of_rows, named)
  )
}

data_name <- function(name, arguments) {
  source <- arguments$source
  subset <- short_expression(arguments$subset)
  paste0(
    name, if (!is.null(source)) paste(" in", variable_name(source)),
    if (!is.null(subset)) paste0(", subset ", variable_name(subset))
  )
}

#' A trial with its arm and baseline terms, and the patients who have them
#' @noRd
read_baseline <- function(trial, arguments) {
  layout <- trial$layout
  side <- read_trial_side(arguments$formula, "formula", trial)
  if (length(side$visits) > 0L) {
    abort(
      "argument", "`formula` has the visit ", enumerate(names(side$visits)),
      ". Leave it out: each visit has its own intercept, and its own ",
      "coefficient for every term."
    )
  }
  common <- read_common(arguments$common, trial)
  arm <- read_key("arm", arguments, layout$n)
  if (!is.null(arm)) {
    # The arm of `relevel(therapy, "placebo")` is called `therapy`.
    names <- Filter(function(name) {
      is_recoding(trial$data[[name]], arm$values)
    }, all.vars(arm$expression))
    trial$arm_name <- arm$name <- c(names, arm$name)[[1L]]
    trial$arm <- trial$variables[[arm$name]] <- patient_arms(arm, layout)
  }
  trial <- with_variables(trial, side)
  if (!is.null(arm)) {
    side <- with_arm(side, trial)
  }
  side <- with_indicators(side, trial)
  if (!is.null(common)) {
    trial <- with_variables(trial, common, "common")
    side <- with_common(side, with_indicators(common, trial), trial)
  }
  trial["at_baseline"] <- list(read_at_baseline(arguments, trial))
  sampling <- baseline_variables(sampling_columns(
    NULL, arguments$variables, trial_argument(arguments$weights, arguments),
    trial_argument(arguments$cluster, arguments), layout$n
  ), layout, "Correct the data.")
  formula <- side_formula(side, names(side$history))
  frame <- patient_frame(
    list(formula = formula), trial$variables, layout,
    list(
      rows = seq_along(layout$ids), sampling = sampling,
      na.action = as_na_action(arguments$na.action, arguments$env)
    ),
    trial$control$max_columns
  )
  trial$frame <- list(rows = seq_along(layout$ids))
  # A weight of zero is the user's choice, and goes without a record.
  weightless <- which(sampling$weights == 0)
  trial <- keep_patients(trial, !trial$frame$rows %in% weightless)
  trial <- drop_patients(trial, frame)
  trial[c("weights", "cluster")] <-
    sampling_fields(frame$sampling)[c("weights", "cluster")]
  frame[c("sampling", "classed")] <- NULL
  frame$columns[trial$arm_name] <- list(trial$arm)
  trial$frame <- frame
  trial["common"] <- list(common_labels(side, frame))
  labels <- function(formula) attr(stats::terms(formula), "term.labels")
  trial$history <- as_written(
    setdiff(labels(side_formula(side)), labels(formula)), names(side$history)
  )
  side[c("env", "columns", "common")] <- NULL
  trial$reading$side <- side
  trial
}
