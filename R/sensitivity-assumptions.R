# What is assumed of the patients who leave a trial.

# The names in src/core/sensitivity/assumptions.h. Each may need a `reference`
# arm or an `earlier` visit, and may have a meaning for a `binary` outcome.
assumption_table <- utils::read.table(header = TRUE, row.names = 1L, text = "
  code  words                           reference  earlier  binary
  MAR   'missing at random'             FALSE      FALSE    TRUE
  JR    'jump to reference'             TRUE       FALSE    FALSE
  CR    'copy reference'                TRUE       FALSE    TRUE
  CIR   'copy increments in reference'  TRUE       FALSE    FALSE
  LMCF  'last mean carried forward'     FALSE      TRUE     FALSE
")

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
  check_reasons(names(assume), trial$reason)
  # The last row is for the patients who have no reason.
  reasons <- c(levels(trial$reason), NA)
  chosen <- rep("MAR", length(reasons))
  chosen[match(names(assume), reasons)] <- assume
  list(
    assumptions = matrix(chosen, dimnames = list(reasons, by_reason)),
    reason = match(as.character(trial$reason), reasons)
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
  for (code in intersect(used, assumptions_with("earlier"))) {
    has_it <- rowSums(plan$assumptions == code)[plan$reason] > 0
    unseen <- has_it & trial$onset == 1L
    if (any(unseen)) {
      abort(
        "unsupported", code, " is not defined for a patient with no recorded ",
        "visit, who has no last mean to carry forward. This trial has ",
        count_of(sum(unseen), "such patient"), ": ",
        enumerate(rownames(trial$outcome)[unseen], ""), ". Use another ",
        "assumption, or give them their own by `reason`."
      )
    }
  }
}
