# The outcome of a trial: one column of long data, or in wide data a column for
# each visit.

#' `read_outcome()` for a trial
#' @param is_wide Whether there is no `visit` to tell the rows apart.
#' @return Its list. For wide data the `column` is a matrix of numbers, and the
#'   list also has the labels of the `visits`, the `read_outcome()` of the
#'   `parts` of the matrix, and the `aliases` of its `name`.
#' @noRd
read_visit_outcome <- function(response, variables, env, is_wide) {
  if (has_history(response)) {
    abort(
      "argument", "The outcome cannot use `previous()` or `earlier()`. Its ",
      "previous value is in the outcome model already: give the outcome itself."
    )
  }
  outcome <- read_outcome(response, variables, env)
  is_bound <- called_name(response) == "cbind"
  if (!is_wide || (NCOL(outcome$column) == 1L && !is_bound)) {
    return(outcome)
  }
  parts <- list(outcome)
  visits <- colnames(outcome$column, do.NULL = FALSE, prefix = "")
  # cbind() would hide a factor, or a column's own codes for a missing value.
  if (is_bound && length(response) == length(visits) + 1L) {
    parts <- lapply(as.list(response)[-1L], read_outcome, variables, env)
    visits <- vapply(parts, `[[`, "", "name")
    # One column names the outcome, and so does not name the visit.
    visits <- if (length(parts) == 1L) "1" else visits
    is_named <- nzchar(names(parts))
    visits[is_named] <- names(parts)[is_named]
  }
  if (anyDuplicated(visits)) {
    abort(
      "repeated_visit", "The outcome has ",
      enumerate(visits[duplicated(visits)]), " more than once. Give one ",
      "column for each visit, in order of time."
    )
  }
  columns <- unname(vapply(parts, `[[`, "", "name"))
  stem <- common_stem(if (length(parts) > 1L) columns else visits)
  is_whole <- is.name(response) || length(visits) == 1L
  name <- c(if (is_whole) columns, setdiff(
    make.unique(c(stem, "outcome", "outcome")), c("", names(variables))
  ))[[1L]]
  # "NULL" is the name of an argument that was not given.
  aliases <- c(name, outcome$name, columns, visits, "NULL")
  utils::modifyList(outcome, list(
    name = name, visits = unname(visits), parts = parts, aliases = aliases
  ))
}

#' What some names begin with, as "bdi" for "bdi.2m" and "bdi.3m", or ""
#' @noRd
common_stem <- function(names) {
  stem <- names[[1L]]
  while (!all(startsWith(names, stem))) {
    stem <- substring(stem, 1L, nchar(stem) - 1L)
  }
  # The visit's own part may begin with a word, as in "score_week2".
  stem <- sub("([._ ][^._ ]*|[0-9]*)$", "", stem)
  if (identical(stem, make.names(stem))) stem else ""
}

#' The outcome in each of a layout's `rows`, as a double vector
#' @param outcome A list from `read_visit_outcome()`.
#' @noRd
visit_outcomes <- function(outcome, layout) {
  if (is.null(layout$columns)) {
    return(outcome_values(outcome, layout$rows))
  }
  rows <- layout$rows[layout$columns == 1L]
  columns <- lapply(outcome$parts, function(part) {
    column <- take_rows(part$column, rows)
    if (is.character(column) || nlevels(column) > 2L) {
      numeric_outcome(c(column), part$name)
    }
    check_transformation(part, unclass(column), rows)
    c(column)
  })
  if (any(vapply(columns, is.factor, NA))) {
    columns <- lapply(columns, as.factor)
  }
  y <- numeric_outcome(unlist(columns, use.names = FALSE), outcome$name)
  if (is.null(outcome$parts[[1L]]$inputs)) {
    warn_about_codes(y, outcome$name)
  }
  y
}

#' The levels of an outcome that is a factor, as 0 and 1, or else `NULL`
#' @inheritParams visit_outcomes
#' @noRd
outcome_levels <- function(outcome, layout) {
  parts <- if (is.null(outcome$parts)) list(outcome) else outcome$parts
  columns <- Filter(is.factor, lapply(parts, `[[`, "column"))
  if (length(columns) > 0L) {
    distinct_text(unlist(lapply(columns, `[`, layout$rows), use.names = FALSE))
  }
}

#' How a formula names the outcome of wide data, or `NULL` for long data
#' @noRd
wide_sentence <- function(trial) {
  if (!is.null(trial$layout$columns) && ncol(trial$outcome) > 1L) {
    paste0(
      "In a formula, the outcome at the visit before is previous(", trial$name,
      ")."
    )
  }
}
