# The plain data that a sensitivity analysis stores. Its attribute `settings`
# has the description that its estimator gave (sensitivity-estimator.R): the
# `study`, `model`, `effects`, `shift`, `method`, `assume` and `cautions`. And:
#   level     that of the intervals
#   margin    the argument of that name
#   origin    the result's rows at 0
#   corners   its `corner_rows()`
#   support   the `exclusion` and `cautions` of the `supported_shifts()`, and
#             `region` their `region_rows()`; or NULL
#   searched  for each group, the `gamma` and `delta` at the two ends of the
#             search for tipping points, the terms that it `moves`, and as a
#             column for each assumption the least and greatest `attainable`
#             delta
#   wordings  each string of the column `caution` as its `words`, and the codes
#             that it adds to `cautions` as `raised`
#
# An analysis of several visits has those of the last, and each visit's own as
# `visits`. Its tables have a column `visit`.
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

#' One column of the table of effects, for each row of a result
#' @noRd
effect_of <- function(rows, settings, column) {
  settings$effects[[column]][match(rows$term, settings$effects$term)]
}

#' For each row of a result, the side of its null value that its interval is on
#' @return -1, 0 or 1; or NA if it has no null value.
#' @noRd
conclusion_signs <- function(rows, settings) {
  null <- effect_of(rows, settings, "null")
  (rows$conf.low > null) - (rows$conf.high < null)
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

#' Whether every shift of each row of a grid of delta is attainable
#' @param assume Each row's, or `NULL`.
#' @noRd
is_attainable <- function(delta, assume, settings) {
  column <- if (is.null(assume)) 1L else match(assume, settings$assume)
  Reduce(`&`, Map(function(search, j) {
    limits <- search$attainable[, column, drop = FALSE]
    is.na(delta[, j]) | delta[, j] >= limits[1L, ] & delta[, j] <= limits[2L, ]
  }, settings$searched, seq_along(settings$searched)))
}

#' Whether the values that a `shift` moves lie from 0 to 1, as risks do
#' @noRd
is_risk <- function(shift) {
  !is.null(shift$bounds) && all(shift$bounds == 0:1)
}

#' Whether a study lost more rows for their covariates than it could shift
#' @noRd
is_mostly_excluded <- function(study) {
  isTRUE(study$excluded > sum(study$n_missing))
}

visit_tables <- c("tipping", "joint", "mmrm")

#' One result from a named list of those of some visits
#' @noRd
joined_visits <- function(parts) {
  last <- parts[[length(parts)]]
  if (length(parts) == 1L) {
    return(last)
  }
  join <- function(tables) {
    visit <- rep(names(parts), vapply(tables, NROW, 0L))
    list2DF(c(join_rows(unname(tables)), list(visit = visit)))
  }
  joined <- join(parts)
  kept <- setdiff(names(attributes(last)), c("names", "row.names"))
  attributes(joined)[kept] <- attributes(last)[kept]
  for (name in intersect(visit_tables, kept)) {
    attr(joined, name) <- join(lapply(parts, attr, name))
  }
  attr(joined, "settings")$visits <- lapply(parts, attr, "settings")
  joined
}

#' A list with the result of each visit that has rows in `x`, in order of time
#'
#' It is empty if some row has no known visit.
#' @noRd
visit_parts <- function(x) {
  visits <- attr(x, "settings")[["visits"]]
  if (is.null(visits)) {
    return(list(x))
  }
  labels <- if (all(x[["visit"]] %in% names(visits))) x[["visit"]]
  lapply(intersect(names(visits), labels), function(label) {
    own <- function(rows) rows[rows$visit == label, , drop = FALSE]
    part <- own(x)
    for (name in intersect(visit_tables, names(attributes(x)))) {
      attr(part, name) <- own(attr(x, name))
    }
    structure(part, settings = visits[[label]])
  })
}

#' Whether a result's attributes still describe its rows
#'
#' Taking columns of a data frame keeps its class but not its other attributes.
#' Binding two results, or changing a column, keeps attributes that are stale.
#' @noRd
is_whole_analysis <- function(x) {
  parts <- visit_parts(x)
  length(parts) > 0L && all(vapply(parts, is_whole_visit, NA))
}

is_whole_visit <- function(x) {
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
