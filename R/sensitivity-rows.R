# The rows of a sensitivity analysis, from an estimator (sensitivity-result.R).
#
# Until the result is made they are a plain list of columns, which is far
# quicker to cut and join than a data frame.

take <- function(rows, which) {
  lapply(rows, `[`, which)
}

join_rows <- function(parts) {
  do.call(Map, c(list(c), parts[lengths(parts) > 0L]))
}

#' `estimated_rows()` as a function of the grid, which estimates nothing twice
#' @noRd
remembering_rows <- function(estimator, settings) {
  known <- new.env()
  known$grid <- NULL
  size <- length(estimator$terms) * max(length(estimator$assume), 1L)
  function(grid) {
    count <- NROW(known$grid)
    both <- rbind(known$grid, grid)
    first <- first_equal_row(both)[count + seq_len(nrow(grid))]
    new <- unique(first[first > count])
    if (length(new) > 0L) {
      # A fit may start from the nearest one so far, so they go outwards from 0.
      new <- new[order(rowSums(abs(both[new, , drop = FALSE])))]
      rows <- estimated_rows(estimator, both[new, , drop = FALSE], settings)
      known$rows <- join_rows(list(known$rows, rows))
      known$grid <- both[c(seq_len(count), new), , drop = FALSE]
    }
    before <- (match(first, c(seq_len(count), new)) - 1L) * size
    take(known$rows, rep(before, each = size) + seq_len(size))
  }
}

#' A row for each term, within each assumption, within each row of the grid
#' @noRd
estimated_rows <- function(estimator, grid, settings) {
  combination <- rep(seq_len(nrow(grid)), each = length(estimator$terms))
  by_group <- function(grid, parameter) {
    columns <- lapply(seq_len(ncol(grid)), function(j) grid[combination, j])
    stats::setNames(columns, group_columns(parameter, settings$groups))
  }
  always <- caution_text(settings$cautions)
  rows_under <- function(assume) {
    found <- estimator$at(grid, assume)
    estimate <- as.vector(found$estimate)
    error <- as.vector(found$std.error)
    common <- c(
      by_group(grid, settings$parameter),
      list(
        term = rep(estimator$terms, nrow(grid)), estimate = estimate,
        std.error = error
      ),
      confidence_limits(estimate, error, settings$level, settings$df)
    )
    own <- take(found$columns, combination)
    caution <- row_cautions(always, found$cautions, nrow(grid))
    caution <- list(caution = caution[combination])
    if (settings$parameter == "gamma") {
      return(c(common, own, by_group(found$delta, "delta"), caution))
    }
    p <- p_value(estimate / error, "two.sided", settings$df)
    assume <- if (!is.null(assume)) list(assume = rep(assume, length(p)))
    c(common, list(p.value = p), caution, assume, own)
  }
  if (length(estimator$assume) <= 1L) {
    return(rows_under(estimator$assume))
  }
  rows <- join_rows(lapply(estimator$assume, rows_under))
  take(rows, order(rep(combination, length(estimator$assume))))
}

confidence_limits <- function(estimate, error, level, df) {
  half <- stats::qt((1 + level) / 2, df) * error
  list(conf.low = estimate - half, conf.high = estimate + half)
}

#' The words of the cautions on each of `count` combinations
#' @param always The words of those on all of them, and `flags` a named list
#'   that says where each of the others is raised.
#' @noRd
row_cautions <- function(always, flags, count) {
  words <- rep(always, count)
  for (name in names(flags)) {
    at <- which(flags[[name]])
    own <- caution_table[name, "words"]
    words[at] <- paste0(words[at], ifelse(nzchar(words[at]), ", ", ""), own)
  }
  words
}

has_failed <- function(rows) {
  !is.finite(rows$estimate) | !is.finite(rows$std.error)
}

check_fitted <- function(rows, settings) {
  failed <- which(has_failed(rows))
  if (length(failed) > 0L) {
    parameter <- settings$parameter
    values <- grid_of(rows, parameter, settings$groups)[failed[[1L]], ]
    abort(
      "convergence", "The estimates cannot be found at ", parameter, " = ",
      toString(rounded(values)), ". ",
      if (all(values == 0)) {
        "Use fewer terms."
      } else {
        paste0("Keep `", parameter, "` nearer to 0.")
      }
    )
  }
  rows
}
