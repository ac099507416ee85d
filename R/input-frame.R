# A frame holds the variables of some formulas, on the rows that they share.

#' The one builder of frames
#' @param sides A named list of `parse_side()`. Each name is the argument that
#'   the formula came from.
#' @param read A function of an expression and of its side's name, which gives
#'   that variable in all `n` rows.
#' @param selection A list of `rows` (from `subset_rows()`), `na.action`,
#'   `sampling`: named columns such as weights, which must be complete too, and
#'   any others that are `needed` only to be complete.
#' @param inputs The `expression_inputs()`, in all rows.
#' @return A list of
#'   * `rows`: the positions in the data of the rows that are used;
#'   * `columns`: each distinct variable, on those rows;
#'   * `sides`: for each formula its `terms`, the `index` of its variables in
#'     `columns`, and that of its `offsets`;
#'   * `sampling` and `inputs`, on those rows;
#'   * `contrasts`: the option, as it was;
#'   * `n_incomplete`: how many rows `na.action` dropped;
#'   * `incomplete`, if it dropped any: their `rows`, and the `variables` that
#'     were incomplete.
#' @noRd
new_frame <- function(sides, read, selection, n, inputs = list(),
                      contrasts = getOption("contrasts")) {
  columns <- list()
  for (argument in names(sides)) {
    side <- sides[[argument]]
    index <- integer()
    for (expression in parsed_expressions(side)) {
      name <- variable_name(expression)
      column <- read(expression, argument)
      check_column(column, name, n)
      at <- match(name, names(columns))
      # Formulas from different environments may give one name two meanings.
      if (is.na(at) || !identical(columns[[at]], column)) {
        columns <- c(columns, stats::setNames(list(column), name))
        at <- length(columns)
      }
      index <- c(index, at)
    }
    is_offset <- seq_along(index) > length(side$variables)
    sides[[argument]] <- list(
      terms = side$terms, index = index[!is_offset], offsets = index[is_offset],
      offset_calls = side$offsets
    )
  }
  frame <- select_rows(columns, selection, n)
  if (length(inputs) > 0L) {
    inputs <- inputs[setdiff(names(inputs), names(columns))]
  }
  c(frame, list(
    sides = sides, contrasts = contrasts,
    inputs = lapply(inputs, take_rows, frame$rows)
  ))
}

#' The frame of a test's models, from the user's data
#' @param outcome A list from `read_outcome()` or `read_outcomes()`.
#' @param formulas A named list of formulas, whose right sides are read.
#' @param data A list from `data_variables()`.
#' @inheritParams new_frame
#' @param max_columns The limit of `mar_control()`.
#' @param as_codes The names of the formulas in which a fully labelled haven
#'   column is not a factor.
#' @param kept Columns by name, which are taken as they are.
#' @param outside The names in `data` for which `.` does not stand.
#' @return A `new_frame()`, which also has
#'   * `n`, the number of rows in the data, and the `classed_variables()`;
#'   * `labels`: the `variable_labels()` of the outcome and the covariates;
#'   * `outcome_levels`, if the outcome is a factor;
#'   * in `incomplete`, `n_missing`: how many of those rows lacked the outcome.
#' @noRd
joint_frame <- function(outcome, formulas, data, selection, max_columns,
                        as_codes = NULL, kept = NULL, outside = NULL) {
  n <- NROW(outcome$column)
  used <- c(outcome$names, unlist(lapply(formulas, all.vars)))
  dot <- if ("." %in% used) {
    setdiff(names(data), c(outcome$names, outside, "", NA))
  }
  if (anyDuplicated(names(data))) {
    check_distinct_names(c(used, dot), data)
  }
  parts <- if (is.null(outcome$parts)) list(outcome) else outcome$parts
  sides <- inputs <- classed <- list()
  for (argument in names(formulas)) {
    formula <- formulas[[argument]]
    sides[[argument]] <- parse_side(formula, dot, argument, max_columns)
    expressions <- parsed_expressions(sides[[argument]])
    references <- unlist(lapply(expressions, data_references))
    for (part in parts) {
      check_outcome_absent(part, references, argument)
    }
    inputs <- c(inputs, expression_inputs(expressions, data, formula, n))
    found <- classed_variables(references, data, formula, n)
    classed[names(found)] <- found
  }
  read <- function(expression, argument) {
    column <- kept[[variable_name(expression)]]
    if (is.null(column)) {
      column <- read_covariate(
        expression, data, formulas[[argument]], !argument %in% as_codes,
        argument == "by"
      )
    }
    if (is.atomic(column) && anyNA(column)) {
      check_outcome_unfetched(parts, expression, column, argument)
    }
    column
  }
  frame <- new_frame(sides, read, selection, n, inputs)
  if (!is.null(frame$incomplete)) {
    dropped <- take_rows(outcome$column, frame$incomplete$rows)
    frame$incomplete$n_missing <- sum(has_missing(dropped))
  }
  frame$n <- n
  if (is.factor(outcome$column)) {
    frame$outcome_levels <- distinct_text(outcome$column[frame$rows])
  }
  frame$labels <- variable_labels(
    c(outcome$names, names(frame$columns), names(frame$inputs)), data,
    formula_env(formulas[[1L]])
  )
  frame$classed <- lapply(classed, function(column) {
    if (inherits(column, "haven_labelled")) take_rows(column, frame$rows)
  })
  check_frame(frame, max_columns)
  frame
}

check_frame <- function(frame, max_columns) {
  for (argument in names(frame$sides)) {
    if (argument != "by") check_width(frame, argument, max_columns)
  }
  for (at in seq_along(frame$columns)) {
    column <- frame$columns[[at]]
    name <- names(frame$columns)[[at]]
    check_covariate(column, name)
    # Not `I(x^2)` beside `x`, nor a group of a screen.
    if (is.numeric(column) && !is.matrix(column) && !endsWith(name, ")") &&
          !at %in% frame$sides$by$index) {
      warn_about_codes(column, name, is_covariate = TRUE)
    }
  }
}

#' The "label" attributes that haven, Hmisc and others give to variables
#' @param names The variables' names, to be found in `data` or else in `env`.
#' @return A named character vector of those that have one, or `NULL`.
#' @noRd
variable_labels <- function(names, data, env) {
  found <- match(names, names(data))
  columns <- data[found]
  for (at in seq_along(names)[is.na(found)]) {
    columns[at] <- list(value_of(names[[at]], env))
  }
  labels <- lapply(columns, attr, "label", exact = TRUE)
  if (any(lengths(labels) > 0L)) {
    is_label <- function(x) is.character(x) && length(x) == 1L && !is_blank(x)
    names(labels) <- names
    unlist(lapply(Filter(is_label, labels[unique(names)]), unname))
  }
}

#' The variables from which expressions such as `log(x)` are computed
#'
#' The flexible test needs them, and needs to tell them from constants.
#' @return A named list of plain columns with `n` rows, which may hold NA.
#' @noRd
expression_inputs <- function(expressions, data, formula, n) {
  computed <- expressions[!vapply(expressions, is_reference, NA)]
  if (length(computed) == 0L) {
    return(NULL)
  }
  references <- unique(unlist(lapply(computed, data_references)))
  inputs <- row_inputs(references, data, formula_env(formula), n)
  # Columns that were picked count, but not all of a table that is passed whole.
  picked <- lapply(references[vapply(references, is.call, NA)], variable_name)
  for (name in picked) {
    if (is.data.frame(inputs[[name]])) {
      inputs[[name]] <- data.matrix(inputs[[name]], rownames.force = FALSE)
    }
  }
  inputs[vapply(inputs, is.atomic, NA)]
}

#' The variables that an expression sees otherwise than a frame keeps them
#'
#' A frame keeps the labelled ones as they are, and the others as `NULL`, so
#' that no later expression is given their plain values.
#' @param references Some `data_references()`.
#' @noRd
classed_variables <- function(references, data, formula, n) {
  classed <- list()
  for (reference in references) {
    if (!is.name(reference)) next
    name <- as.character(reference)
    column <- data[[name]]
    if (is.null(column)) {
      column <- value_of(name, formula_env(formula))
    }
    if (is.object(column) && NROW(column) == n &&
          !all(class(column) %in% c(base_classes, "AsIs"))) {
      classed[[name]] <- blank_user_missing(column)
    }
  }
  classed
}

#' @param use_labels Whether a fully labelled haven column is a factor.
#' @param is_group Whether the values only name groups.
#' @noRd
read_covariate <- function(expression, data, formula, use_labels = TRUE,
                           is_group = FALSE) {
  column <- evaluate_column(expression, data, formula_env(formula))
  if (!is.object(column)) {
    return(column)
  }
  name <- variable_name(expression)
  categories <- if (use_labels && is_reference(expression)) {
    labelled_factor(column)
  }
  if (!is.null(categories)) {
    return(categories)
  }
  if (is_group) plain_identifier(column, name) else plain_column(column, name)
}

#' The variables of one model in a `joint_frame()`
#' @param argument The name of the model's side.
#' @noRd
side_columns <- function(frame, argument) {
  frame$columns[frame$sides[[argument]]$index]
}

#' Count a model's columns before its matrix is built
#' @noRd
check_width <- function(frame, argument, max_columns) {
  factors <- attr(frame$sides[[argument]]$terms, "factors")
  if (length(factors) == 0L) {
    return(invisible())
  }
  columns <- side_columns(frame, argument)
  categorical <- vapply(columns, is_categorical, NA)
  n <- length(frame$rows)
  sizes <- lengths(columns, use.names = FALSE) / n
  for (at in seq_along(columns)[categorical]) {
    sizes[[at]] <- length(distinct_text(columns[[at]]))
    if (sizes[[at]] > max(0.9 * n, 10)) {
      abort_identifier(columns[[at]], names(columns)[[at]], argument)
    }
  }
  if (prod(sizes) * ncol(factors) < max_columns) {
    return(invisible())
  }
  # In `factors`, 1 codes a factor by contrasts and 2 by all its levels.
  parts <- pmax((factors > 0) * (sizes - categorical * (factors == 1)), 1)
  widths <- round(exp(colSums(log(matrix(parts, nrow(factors))))))
  if (sum(widths) + 1 > max_columns) {
    widest <- colnames(factors)[[which.max(widths)]]
    abort_too_wide(argument, sum(widths) + 1, widest, max_columns)
  }
}

#' Refuse a categorical variable with a level for nearly every row
#' @noRd
abort_identifier <- function(column, name, argument) {
  values <- distinct_text(column)
  abort(
    c("too_many_columns", "too_few_rows"), enumerate(name), " has ",
    count_of(length(values), "level"), " in ", count_of(NROW(column), "row"),
    ", too many for any model. If it is an identifier, leave it out of `",
    argument, "`: `.` takes in every column.",
    if (hides_numbers(values)) paste0(" ", hidden_numbers_message(values, name))
  )
}
