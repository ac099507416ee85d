# Which rows of a source are a fit's. A row is never lost for lacking its
# outcome, though the fit's `subset` may have dropped it for that.

#' The rows that a fit's `subset` picks
#' @param read The `read_fit()` so far.
#' @return A list of those that it `picked` for the fit, the count of those
#'   `undecided`, where it is NA, the `rows` to analyse, and any `notes` on how
#'   those differ.
#' @noRd
subset_selection <- function(read, env) {
  n <- NROW(read$outcome$column)
  envs <- list(environment(read$formula), env)
  decide <- function(expression, variables) {
    value <- evaluate_argument(expression, variables, envs)
    list(
      rows = subset_rows(value, n, row.names(read$data)),
      undecided = if (is.logical(value)) which(is.na(value))
    )
  }
  subset <- read$arguments$subset
  own <- tryCatch(
    suppressWarnings(decide(subset, read$variables)),
    marscore_error_variable = function(condition) {
      disagree(
        "does not give the fit's `subset`",
        sprintf(", `%s`", lapply(c(short_expression(subset)), variable_name)),
        "."
      )
    },
    marscore_error_argument = function(condition) {
      disagree(
        "does not give the fit's rows. ", conditionMessage(condition),
        remedy = NULL
      )
    }
  )
  selection <- list(
    picked = own$rows, undecided = length(own$undecided), rows = own$rows
  )
  if (!is.null(subset)) {
    selection[c("rows", "notes")] <- with_missing_rows(read, own, decide)
  }
  selection
}

#' The `rows` of a subset, with those that it drops only for lacking the
#' outcome, and the `notes` that say so
#' @param own Its own `rows`, and those that are `undecided`.
#' @inheritParams with_outcomes_tried
#' @noRd
with_missing_rows <- function(read, own, decide) {
  is_missing <- has_missing(read$outcome$column)
  flag <- function(rows) replace(logical(length(is_missing)), rows, TRUE)
  is_picked <- flag(own$rows)
  is_undecided <- flag(own$undecided)
  is_complete <- flag(complete_among(read$columns, seq_along(is_missing)))
  inputs <- outcome_inputs(read, read$arguments$subset)
  # However it is written, a subset that drops every missing outcome and no
  # complete row asks only for complete rows.
  is_plain <- all(is_picked[is_complete]) && !any(is_picked[is_missing])
  is_kept <- is_missing & !is_picked
  if (!is_plain) {
    recorded <- which(is_picked & is_complete)
    tried <- with_outcomes_tried(read, inputs, recorded, decide)
    in_any <- function(part) flag(unlist(lapply(tried, `[[`, part)))
    is_decided <- is_undecided & !in_any("undecided") & length(tried) > 0L
    is_kept <- is_kept & (in_any("rows") | is_decided)
  }
  # Where `subset` is NA in complete rows too, the outcome is not the reason.
  lost <- sum(is_undecided & is_missing & !is_kept) *
    !any(is_undecided & is_complete)
  goes_without_saying <- is_plain && length(inputs) > 0L
  list(
    with_rows(own$rows, which(is_kept)),
    subset_notes(read$name, sum(is_kept) * !goes_without_saying, lost)
  )
}

#' Some `rows` and `more`, in the order of the data if the first are
#' @noRd
with_rows <- function(rows, more) {
  if (is.unsorted(rows)) c(rows, more) else sort(c(rows, more))
}

#' What a fit's `subset` would be, were the missing outcomes recorded
#' @param inputs Its `outcome_inputs()`.
#' @param recorded The rows that lend their outcomes: the least, a middling one
#'   and the greatest, in turn.
#' @param decide A function of an expression and of its variables.
#' @return A list of its values, which is empty if the outcome plays no part.
#' @noRd
with_outcomes_tried <- function(read, inputs, recorded, decide) {
  if (length(inputs) == 0L || length(recorded) == 0L) {
    return(list())
  }
  outcome <- read$outcome$column
  absent <- has_missing(outcome)
  ranked <- recorded[order(response_values(take_rows(outcome, recorded)))]
  donors <- ranked[ceiling(c(1, length(ranked) / 2, length(ranked)))]
  filled <- function(input, donor) {
    if (is.data.frame(input)) {
      return(as_frame(lapply(input, filled, donor), nrow(input)))
    }
    rows <- seq_len(NROW(input))
    take_rows(input, replace(rows, absent & has_missing(input), donor))
  }
  expression <- with_named_references(read$arguments$subset, names(inputs))
  Filter(Negate(is.null), lapply(donors, function(donor) {
    variables <- c(lapply(inputs, filled, donor), read$variables)
    tryCatch(
      suppressWarnings(decide(expression, variables)),
      marscore_error = function(condition) NULL
    )
  }))
}

#' The `row_inputs()` of an expression that are, or hold, an incomplete source
#' of the outcome
#' @noRd
outcome_inputs <- function(read, expression) {
  inputs_of <- function(references) {
    row_inputs(
      references, read$variables, environment(read$formula),
      NROW(read$outcome$column)
    )
  }
  sources <- Filter(anyNA, inputs_of(read$outcome$references))
  is_source <- function(input) {
    any(vapply(sources, identical, NA, input)) ||
      (is.data.frame(input) && any(vapply(input, is_source, NA)))
  }
  Filter(is_source, inputs_of(data_references(expression)))
}

#' @param kept,lost Counts of rows that lack the outcome `name`.
#' @noRd
subset_notes <- function(name, kept, lost) {
  c(
    if (kept > 0L) {
      paste0(
        "The fit's `subset` drops ", count_of(kept, "row"), ", seemingly only ",
        "because ", enumerate(name), " is missing. They are kept here. If ",
        "they do not belong in the analysis, remove them from the data."
      )
    },
    if (lost > 0L) {
      paste0(
        "The fit's `subset` is NA in ", count_of(lost, "row"), " where ",
        enumerate(name), " is missing, so they are left out. Make it `TRUE` ",
        "in those that belong in the analysis."
      )
    }
  )
}

#' A note if the call of a fit picks its data by the outcome, as
#' `subset(d, y < 9)` does, and loses rows that lack it
#' @noRd
picked_data_note <- function(read) {
  source <- short_expression(read$source)
  picking <- unlist(lapply(picking_conditions(source), all.vars))
  if (!called_name(source) %in% c("subset", "filter", "[") ||
        !any(picking %in% read$outcome$names)) {
    return(NULL)
  }
  env <- environment(read$formula)
  count_missing <- function(data) {
    outcome <- read_outcome(read$response, data_variables(data), env)
    is_missing <- has_missing(outcome$column)
    sum(is_missing[if (is_survey_design(data)) domain_rows(data) else TRUE])
  }
  lost <- with_notes(
    count_missing(find_data(source[[2L]], env)) - count_missing(read$data)
  )$value
  if (isTRUE(lost > 0L)) {
    paste0(
      enumerate(variable_name(source)), " picks the fit's data by the ",
      "outcome, and leaves out ", count_of(lost, "row"), " where it is ",
      "missing. To keep those that belong, give the condition to the fit as ",
      "its `subset`."
    )
  }
}

#' A `subset_selection()` by the names that a fit has for its rows, or `NULL` if
#' those may not be all the rows that are meant
#' @param given Whether the user gave the data.
#' @noRd
named_selection <- function(read, given) {
  fit <- read$fit
  n <- NROW(read$outcome$column)
  if (inherits(fit, "svyglm")) {
    names <- row.names(fit[["data"]])[own_domain(fit)]
    present <- row.names(stats::model.frame(read$data))
  } else {
    dropped <- fit$na.action
    names <- character(length(fit$residuals) + length(dropped))
    names[dropped] <- names(dropped)
    names[setdiff(seq_along(names), dropped)] <- c(names(fit$residuals), NA)[
      seq_along(fit$residuals)
    ]
    present <- row.names(read$data)
  }
  rows <- match(names, if (length(present) == n) present else seq_len(n))
  subset <- read$arguments$subset
  is_whole <- if (is.null(subset)) {
    !given || length(rows) == n
  } else {
    length(outcome_inputs(read, subset)) == 0L
  }
  # A design's rows are always in its own order.
  if (is_whole && !anyNA(rows) &&
        !(inherits(fit, "svyglm") && is.unsorted(rows))) {
    list(picked = rows, undecided = 0L, rows = rows)
  }
}
