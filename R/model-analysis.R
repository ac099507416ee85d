# The plain data that a sensitivity analysis stores. Its attribute `settings`
# has the description that its estimator gave (sensitivity-estimator.R): the
# `study`, `model`, `effects`, `shift`, `method`, `assume` and `cautions`. And:
#   level     that of the intervals
#   origin    the result's rows at 0
#   corners   its `corner_rows()`
#   searched  for each group, the `gamma` and `delta` at the two ends of the
#             search for tipping points, the terms that it `moves`, and as a
#             column for each assumption the least and greatest `attainable`
#             delta
#   wordings  each string of the column `caution` as its `words`, and the codes
#             that it adds to `cautions` as `raised`
#
# A *grid* is a matrix with a row for each combination of values, and a column
# for each group that has its own. `groups` is always the levels of those
# groups, or NULL if all rows share one value. An *answer* is one effect under
# one assumption.

#' Some rows of a list of columns, which is far quicker to cut than a data frame
#' @noRd
take <- function(rows, which) {
  lapply(rows, `[`, which)
}

join_rows <- function(parts) {
  do.call(Map, c(list(c), parts[lengths(parts) > 0L]))
}

#' Each of `n` rows' group, numbered from 1
#' @param group A factor, or `NULL` for one group.
#' @noRd
group_codes <- function(group, n) {
  if (is.null(group)) rep(1L, n) else as.integer(group)
}

#' The names of a result's columns for a `parameter`, "gamma" or "delta"
#' @noRd
group_columns <- function(parameter, groups) {
  if (is.null(groups)) parameter else paste0(parameter, "_", groups)
}

#' The grid that some rows of a result hold
#' @param about The result's settings, or its findings.
#' @noRd
grid_of <- function(rows, about, parameter = about$shift$parameter) {
  columns <- group_columns(parameter, about$study$groups)
  do.call(cbind, unname(as.list(rows)[columns]))
}

#' For each row of a grid, the position of the first that is exactly equal to it
#' @noRd
first_equal_row <- function(grid) {
  first <- 0
  for (j in seq_len(ncol(grid))) {
    key <- as.double(first) * nrow(grid) + match(grid[, j], grid[, j])
    first <- match(key, key)
  }
  first
}

is_at_origin <- function(rows, about) {
  rowSums(grid_of(rows, about) != 0) == 0
}

answer_keys <- function(rows) {
  paste(rows$term, rows[["assume"]])
}

#' -1, 0 or 1 for each row of a result: the side of zero that its interval is on
#' @noRd
conclusion_signs <- function(rows) {
  (rows$conf.low > 0) - (rows$conf.high < 0)
}

conclusion_words <- function(signs) {
  c("negative", "inconclusive", "positive")[signs + 2L]
}

#' The least and greatest attainable delta under one of `assume`
#' @param search One group's part of `searched`.
#' @noRd
attainable_under <- function(search, assume, settings) {
  search$attainable[, c(match(assume, settings$assume), 1L)[[1L]]]
}

#' Whether a study lost more rows for their covariates than it could shift
#' @noRd
is_mostly_excluded <- function(study) {
  isTRUE(study$excluded > sum(study$n_missing))
}

#' Whether a result's attributes still describe its rows
#'
#' Taking columns of a data frame keeps its class but not its other attributes.
#' Binding two results, or changing a column, keeps attributes that are stale.
#' @noRd
is_whole_analysis <- function(x) {
  settings <- attr(x, "settings")
  if (is.null(settings$study) || nrow(x) == 0L ||
        !all(names(settings$origin) %in% names(x))) {
    return(FALSE)
  }
  at_origin <- take(x, which(is_at_origin(x, settings)))
  known <- match(answer_keys(at_origin), answer_keys(settings$origin))
  all(
    x$term %in% settings$effects$term, x[["assume"]] %in% settings$assume,
    x$caution %in% settings$wordings$words
  ) && identical(at_origin$conf.low, settings$origin$conf.low[known])
}

check_whole_analysis <- function(x, argument) {
  if (!is_whole_analysis(x)) {
    abort(
      "argument", "`", argument, "` has lost or changed what ",
      "`mar_sensitivity()` gave it. Use the result, or some of its rows."
    )
  }
}
