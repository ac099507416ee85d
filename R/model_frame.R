# One joint frame for all the models of a test, so that they share their rows.

#' Evaluate several models' variables, and choose the rows that all will use
#'
#' @param response A list from `read_response()` or `read_responses()`.
#' @param formulas A named list of formulas, whose right sides are read. Each
#'   name is the argument that the formula came from.
#' @param data A list from `data_variables()`.
#' @param selection A list of `rows` (from `subset_rows()`), `na.action`, and
#'   `sampling`: named columns such as weights, which must be complete too.
#' @param max_columns The limit of `mar_control()`.
#' @param use_labels Whether fully labelled haven columns are factors.
#' @return A list of
#'   * `rows`: the positions in the data of the rows that are used;
#'   * `columns`: each distinct variable, on those rows;
#'   * `sides`: for each formula its `terms`, the `index` of its variables in
#'     `columns`, and that of its `offsets`;
#'   * `sampling`: the sampling columns, on those rows;
#'   * `contrasts`: the option, as it was.
#' @noRd
joint_frame <- function(response, formulas, data, selection, max_columns,
                        use_labels = TRUE) {
  n <- NROW(response$column)
  outcome_names <- unlist(lapply(response$references, all.vars))
  dot <- setdiff(names(data), c(outcome_names, "", NA))
  used <- c(outcome_names, unlist(lapply(formulas, all.vars)))
  if (anyDuplicated(names(data))) {
    check_distinct_names(c(used, if ("." %in% used) dot), data)
  }
  parts <- if (is.null(response$parts)) list(response) else response$parts
  columns <- list()
  sides <- list()
  for (argument in names(formulas)) {
    formula <- formulas[[argument]]
    side <- parse_side(formula[[length(formula)]], dot, argument, max_columns)
    expressions <- c(side$variables, side$offsets)
    references <- unlist(lapply(expressions, data_references))
    for (part in parts) {
      check_outcome_absent(part, references, argument)
    }
    index <- integer()
    for (expression in expressions) {
      name <- variable_name(expression)
      column <- read_covariate(expression, data, formula, use_labels)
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
      terms = side$terms, index = index[!is_offset], offsets = index[is_offset]
    )
  }
  frame <- select_rows(columns, selection, n)
  frame$sides <- sides
  frame$contrasts <- getOption("contrasts")
  for (argument in setdiff(names(sides), "by")) {
    check_width(frame, argument, max_columns)
  }
  for (at in seq_along(frame$columns)) {
    check_covariate(frame$columns[[at]], names(frame$columns)[[at]])
  }
  frame
}

read_covariate <- function(expression, data, formula, use_labels) {
  column <- evaluate_variable(expression, data, formula_env(formula))
  if (!is.object(column)) {
    return(column)
  }
  categories <- if (use_labels) labelled_factor(column)
  if (is.null(categories)) plain_column(column) else categories
}

formula_env <- function(formula) {
  env <- environment(formula)
  if (is.null(env)) globalenv() else env
}

#' The positions that the argument `subset` picks among `n` rows
#' @param subset `NULL`, or a logical, numeric or character index.
#' @param row_names The names of the rows, evaluated only if they are needed.
#' @noRd
subset_rows <- function(subset, n, row_names) {
  if (is.null(subset)) {
    return(seq_len(n))
  }
  rows <- if (is.logical(subset) && length(subset) %in% c(1L, n)) {
    which(rep_len(subset, n))
  } else if (is.character(subset)) {
    match(subset, row_names)
  } else if (is.numeric(subset)) {
    tryCatch(seq_len(n)[subset], error = function(condition) NULL)
  }
  if (is.null(rows) || anyNA(rows)) {
    abort(
      "argument", "`subset` must be a logical with one value for each of the ",
      count_of(n, "row"), ", or the numbers or names of some of them."
    )
  }
  rows
}

#' Apply `subset`, zero weights and `na.action` to every column alike
#' @noRd
select_rows <- function(columns, selection, n) {
  rows <- selection$rows
  weights <- selection$sampling$weights
  if (!is.null(weights)) {
    rows <- rows[!weights[rows] %in% 0]
  }
  if (length(rows) == 0L) {
    abort(
      "no_rows", "There are no rows to test",
      if (n > 0L) ": `subset` or the weights leave none", "."
    )
  }
  is_covariate <- seq_along(c(columns, selection$sampling)) <= length(columns)
  columns <- c(columns, selection$sampling)
  if (!is_every_row(rows, n)) {
    columns <- lapply(columns, take_rows, rows)
  }
  if (anyNA(columns, recursive = TRUE)) {
    complete <- drop_incomplete(columns, rows, selection$na.action)
    columns <- complete$columns
    rows <- complete$rows
  }
  list(
    rows = rows, columns = columns[is_covariate],
    sampling = columns[!is_covariate]
  )
}

#' @param action The argument `na.action`.
#' @return A list of the `columns` and `rows` that remain.
#' @noRd
drop_incomplete <- function(columns, rows, action) {
  incomplete <- unique(names(columns)[vapply(columns, anyNA, NA)])
  refuse <- function(reason) {
    abort(
      "incomplete", "There are missing values in ", enumerate(incomplete),
      ", and ", reason, ". The test assumes complete covariates: fill them ",
      "in, or leave those variables or rows out."
    )
  }
  if (identical(action, stats::na.omit)) {
    keep <- !Reduce(`|`, lapply(columns, has_missing))
    kept <- lapply(c(columns, list(rows)), take_rows, keep)
  } else {
    frame <- as_frame(c(columns, list("(row)" = rows)), length(rows))
    kept <- as.list(tryCatch(action(frame), error = function(condition) {
      refuse(paste0("`na.action` stopped (", conditionMessage(condition), ")"))
    }))
    if (length(kept) != length(frame) || anyNA(kept, recursive = TRUE)) {
      refuse("`na.action` has not removed them")
    }
  }
  remaining <- kept[[length(kept)]]
  if (length(remaining) == 0L) {
    refuse("no rows are complete")
  }
  if (length(remaining) < length(rows)) {
    warn(
      "incomplete", "Dropped ",
      count_of(length(rows) - length(remaining), "row"),
      " of ", length(rows), " from all models alike, for missing values in ",
      enumerate(incomplete), ". The test assumes complete covariates, and its ",
      "result concerns only the rows that remain."
    )
  }
  list(columns = kept[seq_along(columns)], rows = remaining)
}

as_frame <- function(columns, n) {
  structure(columns, class = "data.frame", row.names = c(NA, -n))
}

#' @param action A function or its name, to be found in `env`.
#' @noRd
as_na_action <- function(action, env) {
  if (is.character(action) && length(action) == 1L && nzchar(action)) {
    action <- get0(action, env, "function")
  }
  if (!is.function(action)) {
    abort("argument", "`na.action` must be a function, such as `na.omit`.")
  }
  action
}
