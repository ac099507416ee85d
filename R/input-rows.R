# Which rows of the data a test uses.

#' The positions that the argument `subset` picks among `n` rows
#' @param subset `NULL`, or a logical, numeric or character index.
#' @param row_names The names of the rows, evaluated only if they are needed.
#' @noRd
subset_rows <- function(subset, n, row_names) {
  if (is.null(subset)) {
    return(seq_len(n))
  }
  subset <- plain_column(subset, "subset")
  # lm() would take a 0/1 column for the first row, over and over.
  if (is.numeric(subset) && length(subset) == n && n > 1L &&
        all(subset >= 0 & subset <= max(1, n / 10), na.rm = TRUE)) {
    abort(
      "argument", "`subset` has a number for every row, which would be taken ",
      "as the position of a row. Make it a logical, as in `subset = x == 1`."
    )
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
#' @inheritParams new_frame
#' @return The fields of a `new_frame()` that concern its rows.
#' @noRd
select_rows <- function(columns, selection, n) {
  rows <- selection$rows
  weights <- selection$sampling$weights
  if (!is.null(weights)) {
    weights <- weights[rows]
    check_weight_values(weights)
    rows <- rows[!weights %in% 0]
  }
  if (length(rows) == 0L) {
    abort(
      "no_rows", "There are no rows to test",
      if (n > 0L) ": `subset` or the weights leave none", "."
    )
  }
  parts <- list(columns, selection$sampling, selection$needed)
  part <- rep(seq_along(parts), lengths(parts))
  columns <- c(columns, selection$sampling, selection$needed)
  if (!is_every_row(rows, n)) {
    columns <- lapply(columns, take_rows, rows)
  }
  incomplete <- NULL
  if (anyNA(columns, recursive = TRUE)) {
    noun <- c(selection$unit, "row")[[1L]]
    complete <- drop_incomplete(columns, rows, selection$na.action, noun)
    if (length(complete$rows) < length(rows)) {
      incomplete <- list(
        rows = rows[!rows %in% complete$rows], variables = complete$variables
      )
    }
    columns <- complete$columns
    rows <- complete$rows
  }
  list(
    rows = rows, columns = columns[part == 1L], sampling = columns[part == 2L],
    n_incomplete = length(incomplete$rows), incomplete = incomplete
  )
}

#' @param action The argument `na.action`.
#' @param noun What a row stands for, such as "patient".
#' @return A list of the `columns` and `rows` that remain, and the names of the
#'   `variables` that were incomplete.
#' @noRd
drop_incomplete <- function(columns, rows, action, noun) {
  incomplete <- unique(names(columns)[vapply(columns, anyNA, NA)])
  blank <- if (is.factor(columns[["cluster"]]) && "cluster" %in% incomplete) {
    " (a blank name of a cluster is missing)"
  }
  refuse <- function(reason) {
    abort(
      "incomplete", "There are missing values in ", enumerate(incomplete),
      blank, ", and ", reason, ". The test assumes complete covariates: ",
      "fill them in, or leave those variables or rows out."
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
      count_of(length(rows) - length(remaining), noun),
      " of ", length(rows), " from all models alike, for missing values in ",
      enumerate(incomplete), blank, ". The test assumes complete covariates, ",
      "and its result concerns only the ", noun, "s that remain.",
      if (noun == "patient") " `mar_trial()` can fill in baseline terms."
    )
  }
  list(
    columns = kept[seq_along(columns)], rows = remaining, variables = incomplete
  )
}

#' @param action A function, its name to be found in `env`, or `NULL`.
#' @noRd
as_na_action <- function(action, env) {
  if (is.null(action)) {
    return(stats::na.omit)
  }
  if (is.character(action) && length(action) == 1L && nzchar(action)) {
    action <- get0(action, env, "function")
  }
  if (!is.function(action)) {
    abort("argument", "`na.action` must be a function, such as `na.omit`.")
  }
  action
}
