# What is assumed of the patients who leave a trial.

# The names in src/core/sensitivity/assumptions.h. Each may need a `reference`
# arm, may let the values after an event be `fitted`, and may have a meaning for
# a `binary` outcome.
assumption_table <- utils::read.table(header = TRUE, row.names = 1L, text = "
  code     words                           reference  fitted  binary
  MAR      'missing at random'             FALSE      TRUE    TRUE
  JR       'jump to reference'             TRUE       FALSE   FALSE
  CR       'copy reference'                TRUE       FALSE   TRUE
  CIR      'copy increments in reference'  TRUE       FALSE   FALSE
  LMCF     'last mean carried forward'     FALSE      FALSE   FALSE
  RD       'retrieved-dropout imputation'  FALSE      TRUE    FALSE
  washout  'washout imputation'            TRUE       FALSE   FALSE
  RTB      'return to baseline'            FALSE      FALSE   FALSE
")

# Plans define these in several ways, so a result says which it used.
assumption_meanings <- c(
  RD = "gave the means a shift after the event, for each arm and visit",
  washout = paste(
    "used the reference arm's mean given the baseline terms alone, or jump to",
    "reference within that arm"
  ),
  RTB = "took the individual's own baseline value as the mean, in every arm"
)

# The name of the one scenario in which each reason has its own assumption.
by_reason <- "by reason"

#' The codes of the assumptions that have TRUE in a `column` of the table
#' @noRd
assumptions_with <- function(column) {
  rownames(assumption_table)[assumption_table[[column]]]
}

#' Read the argument `assume`
#' @return A list of the matrix of `assumptions`, with a row for each reason and
#'   a column for each scenario, and each patient's row as `reason`.
#' @noRd
read_assumptions <- function(assume, trial) {
  known <- rownames(assumption_table)
  is_text <- is.character(assume) && length(assume) > 0L
  if (!is_text || !all(assume %in% known)) {
    abort(
      "argument", "`assume` must be a character vector of ",
      enumerate(known, "\""), ".",
      if (is_text) {
        paste0(" It has ", enumerate(setdiff(assume, known), "\""), ".")
      }
    )
  }
  if (is.null(names(assume))) {
    assume <- unique(as.vector(assume))
    return(list(
      assumptions = matrix(assume, 1L, dimnames = list(NULL, assume)),
      reason = rep(1L, nrow(trial$outcome))
    ))
  }
  check_reasons(names(assume), trial[["reason"]])
  # The last row is for the patients who have no reason.
  reasons <- c(levels(trial[["reason"]]), NA)
  chosen <- rep("MAR", length(reasons))
  chosen[match(names(assume), reasons)] <- assume
  list(
    assumptions = matrix(chosen, dimnames = list(reasons, by_reason)),
    reason = match(as.character(trial[["reason"]]), reasons)
  )
}

#' @param given The names of `assume`, and `reason` the trial's own.
#' @noRd
check_reasons <- function(given, reason) {
  if (nlevels(reason) == 0L) {
    abort(
      "argument", "The names of `assume` are reasons for leaving, but this ",
      "trial has none. Give `reason` to `mar_trial()`, or remove the names."
    )
  }
  unknown <- setdiff(given, levels(reason))
  if (length(unknown) > 0L || anyDuplicated(given)) {
    abort(
      "argument", "Each element of a named `assume` must have as its name a ",
      "different reason for leaving: ", enumerate(levels(reason), "\""), ".",
      if (any(nzchar(unknown))) {
        paste0(" Nobody left for ", enumerate(setdiff(unknown, ""), "\""), ".")
      }
    )
  }
}

#' Each reason's assumption, or `NULL` if they were not given by reason
#' @noRd
assumptions_by_reason <- function(plan) {
  reasons <- utils::head(rownames(plan$assumptions), -1L)
  if (length(reasons) > 0L) {
    stats::setNames(plan$assumptions[seq_along(reasons)], reasons)
  }
}

#' Refuse an assumption that has no meaning for this trial
#' @noRd
check_assumptions <- function(plan, trial, is_binary) {
  used <- unique(as.vector(plan$assumptions))
  continuous_only <- setdiff(used, assumptions_with("binary"))
  if (is_binary && length(continuous_only) > 0L) {
    abort(
      "unsupported", "There is no agreed meaning of ",
      join_with_and(continuous_only), " for a binary outcome. Use ",
      join_with_and(dQuote(assumptions_with("binary"), FALSE), "or"),
      ", with a `delta` on the log odds."
    )
  }
  referring <- intersect(used, assumptions_with("reference"))
  if (nlevels(trial$arm) < 2L && length(referring) > 0L) {
    abort(
      "unsupported", "A reference arm is needed for ", join_with_and(referring),
      ", and this trial has one arm. Give `arm` to `mar_trial()`, or use ",
      "\"MAR\" with a `delta`."
    )
  }
  if (is_binary && !is.null(trial$event) && length(referring) > 0L) {
    abort(
      "unsupported", "A binary outcome cannot have both `event` and ",
      join_with_and(referring), ". Use \"MAR\" with a `delta`, or make the ",
      "trial from the score behind it and give `responder`."
    )
  }
  needs <- c(RD = "event", RTB = "at_baseline")
  for (code in intersect(used, names(needs))) {
    if (is.null(trial[[needs[[code]]]])) {
      abort(
        "unsupported", code, " needs ", switch(code,
          RD = "each patient's first visit after an intercurrent event",
          RTB = "the outcome's value at baseline, which is 0 for a change"
        ), ". Give it to `mar_trial()` as ", enumerate(needs[[code]]), "."
      )
    }
  }
}
