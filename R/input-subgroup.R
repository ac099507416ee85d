# The conditions that picked a study's rows, which its print and report name.

#' @param subset,source The expressions of those arguments of a call, or `NULL`.
#'   The data may be picked in the call itself, as by `subset(data, age > 60)`.
#' @param data Those data, and `response` the outcome's expression.
#' @param is_part Whether some of their rows were left out by choice.
#' @param barred The names of the variables that define no subgroup.
#' @return `NULL` if there is no subgroup. Otherwise a list of the `condition`
#'   that its rows meet, as text that may be "", whether that `is_complete` as
#'   its definition, and the `labels` of the variables in it.
#' @noRd
read_subgroup <- function(subset, source, data, response, is_part,
                          barred = NULL) {
  # Rows that lack only the outcome are put back, so they were not left out.
  is_choice <- function(condition) {
    used <- column_names_in(condition)
    whole <- if (is.name(source)) as.character(source)
    is_of_outcome <- all(used %in% c(all.vars(response), whole)) &&
      any(called_names(condition) %in% c("is.na", "complete.cases"))
    !is_of_outcome && !any(used %in% barred)
  }
  of_source <- Filter(is_choice, c(
    picking_conditions(short_expression(source)),
    if (is_survey_design(data)) picking_conditions(short_expression(data$call))
  ))
  if (!is_part && length(of_source) == 0L) {
    return(NULL)
  }
  # Spliced data are a condition that says nothing.
  own <- if (is_part && !is.null(subset)) {
    conjuncts(c(short_expression(subset), quote(identity()))[[1L]])
  }
  conditions <- unique(c(of_source, Filter(is_choice, own)))
  variables <- data_variables(data)
  telling <- Filter(function(one) is_telling(one, variables), conditions)
  telling <- lapply(telling, with_value_labels, variables)
  whole <- Reduce(function(a, b) call("&", a, b), telling)
  list(
    condition = if (is.null(whole)) "" else deparse1(whole),
    is_complete = length(telling) == max(length(conditions), 1L),
    labels = variable_labels(all.vars(whole), variables, emptyenv())
  )
}

#' The names of the data in an expression, with `d$x` as "x"
#' @noRd
column_names_in <- function(expression) {
  vapply(data_references(expression), function(reference) {
    is_column <- called_name(reference) == "$"
    variable_name(if (is_column) reference[[3L]] else reference)
  }, "")
}

#' Whether a condition tells a reader which rows it picks
#'
#' It does not if it has a value from outside the `variables`, as in a loop.
#' @noRd
is_telling <- function(condition, variables) {
  is_negated <- called_name(condition) == "!"
  inner <- if (is_negated) conjuncts(condition[[2L]]) else list(condition)
  relations <- c(
    "==", "%in%", "is.na", if (!is_negated) c("!=", "<", "<=", ">", ">=", "|")
  )
  references <- data_references(condition)
  # Beside `d$x`, a bare name or `other$x` is no column of the data.
  owners <- unique(lapply(references, function(reference) {
    if (called_name(reference) == "$") reference[[2L]]
  }))
  is_known <- length(owners) == 1L && (
    !is.null(owners[[1L]]) ||
      all(column_names_in(condition) %in% names(variables))
  )
  length(inner) == 1L && is_known &&
    (is_reference(inner[[1L]]) || called_name(inner[[1L]]) %in% relations)
}

#' A condition such as `sex == 2`, with its codes replaced by their labels
#' @noRd
with_value_labels <- function(condition, variables) {
  called <- called_name(condition)
  if (called %in% c("==", "!=", "%in%") && is_reference(condition[[2L]])) {
    column <- variables[[column_names_in(condition[[2L]])]]
    labels <- attr(column, "labels", exact = TRUE)
    codes <- condition[[3L]]
    codes <- if (called_name(codes) == "c") as.list(codes)[-1L] else list(codes)
    at <- match(vapply(codes, deparse1, ""), labels)
    if (!anyNA(at)) {
      condition[[3L]] <- valid_text(names(labels)[at])
    }
  } else if (called %in% c("!", "(", "|", "&")) {
    condition[-1L] <- lapply(condition[-1L], with_value_labels, variables)
  }
  condition
}

#' A list of the conditions that an expression joins by "and"
#' @noRd
conjuncts <- function(expression) {
  if (called_name(expression) %in% c("&", "(", "which")) {
    unlist(lapply(as.list(expression)[-1L], conjuncts), use.names = FALSE)
  } else if (is.language(expression) && nzchar(deparse1(expression))) {
    list(expression)
  }
}

#' The `conjuncts()` by which a chain of calls picks rows, or `NULL`
#' @noRd
picking_conditions <- function(source) {
  if (!is.call(source) || length(source) < 2L) {
    return(NULL)
  }
  if (called_name(source) == "%>%") {
    step <- as.list(source[[3L]])
    source <- as.call(c(step[1L], source[[2L]], step[-1L]))
  }
  parts <- as.list(source)[-1:-2]
  parts[names(parts) %in% c("select", "drop")] <- NULL
  # One index alone picks columns, unless it is a data.table's condition.
  has_rows <- length(parts) > 1L ||
    any(called_names(source) %in% c("==", "!=", "<", "<=", ">", ">="))
  picks <- switch(called_name(source),
    filter = parts, subset = utils::head(parts, 1L),
    "[" = utils::head(parts, as.integer(has_rows))
  )
  picks <- unlist(lapply(picks, conjuncts), use.names = FALSE)
  c(
    picking_conditions(source[[2L]]),
    Filter(function(pick) called_name(pick) != "order", picks)
  )
}
