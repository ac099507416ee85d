# What each patient's assumption makes of their visits: from which one it holds,
# and which of the values recorded after an intercurrent event the model sees.

#' Each patient's first visit under their assumption, or one past the last
#'
#' In a trial that has events, one who leaves without an event is MAR.
#' @noRd
assumption_onsets <- function(trial) {
  if (is.null(trial$event)) {
    return(trial$onset)
  }
  replace(trial$event, is.na(trial$event), ncol(trial$outcome) + 1L)
}

#' Each patient's first visit after their event or dropout
#' @noRd
shift_onsets <- function(trial) {
  pmin(assumption_onsets(trial), trial$onset)
}

#' The code of each patient's assumption, with a column for each scenario
#' @param plan That of `imputation_problem()`.
#' @noRd
patient_assumptions <- function(plan, trial) {
  assumed <- unname(plan$assumptions)[plan$reason, , drop = FALSE]
  assumed[assumption_onsets(trial) > ncol(trial$outcome), ] <- "MAR"
  if (!is.null(plan$reference)) {
    assumed[assumed == "washout" & trial$arm == plan$reference] <- "JR"
  }
  assumed
}

#' Whether each value of a trial's `outcome` was recorded after an event
#' @noRd
is_retrieved <- function(trial) {
  !is.na(trial$outcome) & col(trial$outcome) >= assumption_onsets(trial)
}

#' Whether the fit leaves out each value of a trial's `outcome`
#' @param assumed One or more columns of `patient_assumptions()`.
#' @noRd
is_unfitted <- function(trial, assumed) {
  is_other <- !assumed %in% assumptions_with("fitted")
  is_retrieved(trial) & rowSums(matrix(is_other, nrow(trial$outcome))) > 0
}

#' The scenarios of an `imputation_problem()`, in the sets that share one fit
#' @noRd
scenarios_by_fit <- function(problem) {
  trial <- problem$trial
  scenarios <- seq_len(ncol(problem$assumed))
  if (is.null(trial$event)) {
    return(list(scenarios))
  }
  keys <- apply(problem$assumed, 2L, function(assumed) {
    toString(c(which(is_unfitted(trial, assumed)), -which(assumed == "RD")))
  })
  unname(split(scenarios, match(keys, keys)))
}

#' An `imputation_problem()` whose `core` has some `scenarios` that share a fit
#' @noRd
with_scenarios <- function(problem, scenarios) {
  core <- problem$core
  assumed <- problem$assumed[, scenarios, drop = FALSE]
  first <- first_equal_row(assumed)
  core$kind <- renumbered(first)
  core$codes <- assumed[unique(first), , drop = FALSE]
  core$fitted <-
    replace(core$outcomes, is_unfitted(problem$trial, assumed[, 1L]), NA)
  is_shifted <- assumed[, 1L] == "RD"
  if (any(is_shifted)) {
    core <- with_event_shifts(core, problem$trial, is_shifted)
  }
  problem$core <- core
  problem
}

#' A `core` whose means shift after the event, in each arm and at each visit
#' where any such value is recorded
#' @param is_shifted Whether each patient's do.
#' @noRd
with_event_shifts <- function(core, trial, is_shifted) {
  arm <- group_codes(trial$arm, length(is_shifted))
  counts <- rowsum(is_retrieved(trial) * is_shifted, arm)
  cells <- which(counts > 0, arr.ind = TRUE)
  shifts <- is_shifted & outer(arm, cells[, 1L], `==`) &
    outer(core$onset, cells[, 2L], `<=`)
  own <- seq_len(ncol(core$shared))
  # The penalty makes a shift 0 once the jackknife takes out its only patient.
  penalty <- diag(length(own) + nrow(cells))
  penalty[own, own] <- core$shared_penalty
  core$shared_penalty <- penalty
  core$shared <-
    cbind(core$shared, t(t(shifts) / sqrt(colSums(core$weights * shifts))))
  core$acts_at <- c(core$acts_at, cells[, 2L])
  core
}

#' The patients under RD who have the analysed visit after their event
#' @param assumed One column of `patient_assumptions()`.
#' @return Their number in each arm in which another such patient lacks it.
#' @noRd
retrieved_counts <- function(assumed, trial, visit) {
  is_after <- assumed == "RD" & assumption_onsets(trial) <= visit
  is_recorded <- !is.na(trial$outcome[, visit])
  unlist(lapply(patients_by_arm(trial), function(own) {
    own <- own[is_after[own]]
    if (!all(is_recorded[own])) sum(is_recorded[own])
  }))
}

#' For each scenario, whether RD rests on fewer than 10 patients in some arm
#' @noRd
has_few_retrieved <- function(problem) {
  apply(problem$assumed, 2L, function(assumed) {
    "RD" %in% assumed &&
      any(retrieved_counts(assumed, problem$trial, problem$core$visit) < 10L)
  })
}

#' Refuse an assumption for patients who lack what it needs at the plan's visit
#' @noRd
check_patients_assumed <- function(plan, trial) {
  assumed <- patient_assumptions(plan, trial)
  onset <- assumption_onsets(trial)
  needs_it <- assumed == "RTB" | assumed == "LMCF" & onset == 1L
  lacking <- needs_it & is.na(trial$outcome[, plan$visit]) &
    onset <= plan$visit & is.na(c(trial$at_baseline, NA)[seq_along(onset)])
  if (any(lacking)) {
    code <- assumed[lacking][[1L]]
    lacking <- rowSums(lacking & assumed == code) > 0
    abort(
      "unsupported", code, " is not defined for a patient with no ",
      if (code == "LMCF") "recorded visit to carry forward and no ",
      "value at baseline. This trial has ",
      count_of(sum(lacking), "such patient"), ": ",
      enumerate(rownames(trial$outcome)[lacking], ""), ". Give that value to ",
      "`mar_trial()` as `at_baseline`, or use another assumption."
    )
  }
  for (scenario in which(colSums(assumed == "RD") > 0)) {
    counts <- retrieved_counts(assumed[, scenario], trial, plan$visit)
    if (any(counts == 0L)) {
      arms <- intersect(names(counts)[counts == 0L], levels(trial$arm))
      abort(
        "not_estimable", "RD needs retrieved dropouts, but no patient who is ",
        "to have it was recorded at ", visit_words(trial, plan$visit),
        " after their event",
        if (length(arms) > 0L) paste0(" in ", enumerate(arms, "\"")), ". Use ",
        if (is.null(plan$reference)) "\"RTB\"" else "\"washout\" or \"JR\"",
        ", which need none."
      )
    }
  }
}
