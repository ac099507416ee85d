# The conditions that picked a study's rows, which its print and report name.

#' @param subset,source The expressions of those arguments of a call, or `NULL`.
#'   The data may be picked in the call itself, as by `subset(data, age > 60)`.
#' @param data Those data, and `response` the outcome's expression.
#' @param is_part Whether some of their rows were left out by choice.
#' @param barred The names of the variables that define no subgroup.
#' @return `NULL` if there is no subgroup. Otherwise a list of its `condition`
#'   as text, which is "" if that would tell a reader nothing, and the `labels`
#'   of the variables in it.
#' @noRd
read_subgroup <- function(subset, source, data, response, is_part,
                          barred = NULL) {
  conditions <- c(
    picking_conditions(short_expression(source)),
    if (is_survey_design(data)) picking_conditions(short_expression(data$call)),
    conjuncts(short_expression(subset))
  )
  variables <- if (length(conditions) > 0L) data_variables(data)
  names <- setdiff(names(variables), barred)
  conditions <- Filter(function(condition) {
    is_telling(condition, names, response)
  }, unique(conditions))
  if (length(conditions) > 0L) {
    whole <- Reduce(function(a, b) call("&", a, b), conditions)
    labels <- variable_labels(all.vars(whole), variables, emptyenv())
    list(condition = deparse1(whole), labels = labels)
  } else if (is_part) {
    list(condition = "")
  }
}

#' Whether a condition tells a reader which rows it picks, by variables that are
#' all among some `names`
#' @noRd
is_telling <- function(condition, names, response) {
  used <- vapply(data_references(condition), function(reference) {
    is_column <- called_name(reference) == "$"
    variable_name(if (is_column) reference[[3L]] else reference)
  }, "")
  called <- called_names(condition)
  is_logical <- is.name(condition) || called[[1L]] %in%
    c("<", "<=", ">", ">=", "==", "!=", "%in%", "!", "|", "is.na")
  # Rows that lack only the outcome are put back, so they were not left out.
  asks_for_outcome <- "complete.cases" %in% called ||
    "is.na" %in% called && any(used %in% all.vars(response))
  is_logical && length(used) > 0L && all(used %in% names) && !asks_for_outcome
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

#' The `conjuncts()` of a call such as `subset(data, age > 60)`, or `NULL`
#' @noRd
picking_conditions <- function(source) {
  called <- called_name(source)
  if (called %in% c("subset", "filter", "[") && length(source) > 2L) {
    parts <- as.list(source)[-1:-2]
    parts <- parts[!c(names(parts), "")[seq_along(parts)] %in% "select"]
    c(picking_conditions(source[[2L]]), unlist(use.names = FALSE, lapply(
      utils::head(parts, if (called == "filter") Inf else 1L), conjuncts
    )))
  }
}
