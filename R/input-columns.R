# Plain columns: their checks, their rows and their recodings.

#' @param column A plain column, `name` its name, and `n` the rows it must have.
#' @noRd
check_column <- function(column, name, n) {
  if (!typeof(column) %in% c("double", "integer", "logical", "character") ||
        length(dim(column)) > 2L) {
    class <- setdiff(oldClass(column), "AsIs")
    abort(
      "column", enumerate(name), " is of type ", typeof(column),
      if (length(class) > 0L) paste(" and class", enumerate(class[[1L]])),
      ". A variable must hold numbers, logicals, text, dates or a factor."
    )
  }
  if (NROW(column) != n) {
    abort(
      "column", enumerate(name), " has ", count_of(NROW(column), "value"),
      ", but there are ", count_of(n, "row"), "."
    )
  }
}

is_categorical <- function(column) {
  is.factor(column) || is.character(column) || is.logical(column)
}

#' Whether a variable is a factor, or a number that serves as one
#' @noRd
has_levels <- function(column) {
  NCOL(column) == 1L &&
    (is_categorical(column) || length(unique(unclass(column))) == 2L)
}

take_rows <- function(column, rows) {
  if (length(dim(column)) == 2L) column[rows, , drop = FALSE] else column[rows]
}

#' A column of some `rows` spread over all `n`, with NA in the others
#' @noRd
in_all_rows <- function(column, rows, n) {
  take_rows(column, replace(rep(NA_integer_, n), rows, seq_along(rows)))
}

#' Those of some `rows` in which all the `columns` have a value
#' @noRd
complete_among <- function(columns, rows) {
  holed <- lapply(Filter(anyNA, columns), has_missing)
  if (length(holed) == 0L) rows else rows[!Reduce(`|`, holed)[rows]]
}

#' The outcome of a fit as numbers, as `glm()` takes it
#' @param rows Those whose first level is a factor's failure.
#' @noRd
response_values <- function(column, rows = TRUE) {
  if (is.factor(column)) {
    as.double(column != distinct_text(column[rows])[1L])
  } else if (NCOL(column) == 2L) {
    column[, 1L] / rowSums(column)
  } else {
    as.double(unclass(column))
  }
}

is_every_row <- function(rows, n) {
  length(rows) == n && !is.unsorted(rows, strictly = TRUE)
}

has_missing <- function(column) {
  if (length(dim(column)) == 2L) rowSums(is.na(column)) > 0 else is.na(column)
}

#' A column in which a factor's level `NA` is missing
#' @noRd
without_na_level <- function(column) {
  if (anyNA(levels(column))) factor(column) else column
}

abort_infinite <- function(name, count) {
  abort(
    "not_finite", enumerate(name), " is infinite in ", count_of(count, "row"),
    ". Correct those values, or leave their rows out."
  )
}

#' Check the values of a covariate that has no NA left
#' @noRd
check_covariate <- function(column, name) {
  if (is.double(column)) {
    values <- unclass(column)
    if (any(is.infinite(core_profile(values))) && any(is.infinite(values))) {
      abort_infinite(name, sum(is.infinite(values)))
    }
  } else if (is.character(column) || is.factor(column)) {
    warn_about_text(distinct_text(column), name, is.character(column))
  }
}

#' The values that occur in text or a factor, bar NA
#' @noRd
distinct_text <- function(column) {
  values <- if (is.factor(column)) {
    levels(column)[tabulate(column, nlevels(column)) > 0L]
  } else {
    unique(as.vector(column))
  }
  values[!is.na(values)]
}

#' A factor or text as a factor with some `levels`, and NA for any other
#' @noRd
with_levels <- function(column, levels) {
  codes <- if (is.factor(column)) {
    match(levels(column), levels)[column]
  } else {
    match(column, levels)
  }
  structure(codes, levels = levels, class = "factor")
}

as_frame <- function(columns, n) {
  structure(columns, class = "data.frame", row.names = c(NA, -n))
}

#' The groups of equal `values`, numbered from 1 with none skipped
#'
#' That is how the core takes clusters. `NULL` stays as it is.
#' @noRd
renumbered <- function(values) {
  if (!is.null(values)) match(values, unique(values))
}

#' A 0/1 column for each level that occurs in the factor `x`, bar the first
#' @return A matrix, with `NA` in the rows where `x` is.
#' @noRd
indicators <- function(x) {
  codes <- as.integer(x)
  outer(codes, sort(unique(codes))[-1L], `==`) + 0
}

#' Variables as double vectors and factors, with each matrix taken apart
#' @param columns A named list of plain columns.
#' @noRd
numbers_and_factors <- function(columns) {
  recode <- function(x) {
    if (is_categorical(x)) as.factor(x) else as.double(unclass(x))
  }
  parts <- Map(function(column, name) {
    if (!is.matrix(column)) {
      return(stats::setNames(list(recode(column)), name))
    }
    index <- seq_len(ncol(column))
    stats::setNames(
      lapply(index, function(j) recode(unclass(column)[, j])),
      if (ncol(column) == 1L) name else sprintf("%s[, %d]", name, index)
    )
  }, columns, names(columns))
  as.list(do.call(c, unname(parts)))
}

#' The position of each patient's last recorded visit, or 0
#' @param outcome A matrix of patients by visits.
#' @noRd
last_recorded <- function(outcome) {
  max.col(cbind(TRUE, !is.na(outcome)), "last") - 1L
}
