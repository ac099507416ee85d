# The rows of a sensitivity analysis, as a list of columns.

#' `estimated_rows()` as a function of the grid, which estimates nothing twice
#' @noRd
remembering_rows <- function(at, settings) {
  known <- new.env()
  known$grid <- NULL
  size <- nrow(settings$effects) * max(length(settings$assume), 1L)
  function(grid) {
    count <- NROW(known$grid)
    both <- rbind(known$grid, grid)
    first <- first_equal_row(both)[count + seq_len(nrow(grid))]
    new <- unique(first[first > count])
    if (length(new) > 0L) {
      # A fit may start from the nearest one so far, so they go outwards from 0.
      new <- new[order(rowSums(abs(both[new, , drop = FALSE])))]
      rows <- estimated_rows(at, both[new, , drop = FALSE], settings)
      known$rows <- join_rows(list(known$rows, rows))
      known$grid <- both[c(seq_len(count), new), , drop = FALSE]
    }
    before <- (match(first, c(seq_len(count), new)) - 1L) * size
    take(known$rows, rep(before, each = size) + seq_len(size))
  }
}

#' A row for each term, within each assumption, within each row of the grid
#' @param at That of an estimator.
#' @return The result's columns, and the codes of the cautions that each row has
#'   `raised` beyond those on the whole analysis.
#' @noRd
estimated_rows <- function(at, grid, settings) {
  effects <- settings$effects
  parameter <- settings$shift$parameter
  combination <- rep(seq_len(nrow(grid)), each = nrow(effects))
  by_group <- function(grid, parameter) {
    columns <- lapply(seq_len(ncol(grid)), function(j) grid[combination, j])
    stats::setNames(columns, group_columns(parameter, settings$study$groups))
  }
  rows_under <- function(assume) {
    found <- at(grid, assume)
    estimate <- as.vector(found$estimate)
    error <- as.vector(found$std.error)
    stopifnot(lengths(list(estimate, error)) == length(combination))
    df <- if (!is.null(found[["df"]])) list(df = as.vector(found$df))
    effects <- replace(as.list(effects), names(df), df)
    common <- c(
      by_group(grid, parameter),
      list(
        term = rep(effects$term, nrow(grid)),
        estimate = unlogged(estimate, effects), std.error = error
      ),
      confidence_limits(estimate, error, settings$level, effects)
    )
    own <- take(found$columns, combination)
    if (identical(effects$measure[effects$is_average], "proportion")) {
      found$cautions$rough_risk <- common$conf.low < 0 | common$conf.high > 1
    }
    caution <- row_cautions(settings$cautions, found$cautions, nrow(grid))
    caution <- take(caution, combination)
    if (parameter == "gamma") {
      return(c(common, own, by_group(found$delta, "delta"), caution))
    }
    distance <- estimate - logged(effects$null, effects)
    p <- p_value(distance / error, "two.sided", effects$df)
    assume <- if (!is.null(assume)) list(assume = rep(assume, length(p)))
    c(common, list(p.value = p), caution, assume, own, df)
  }
  if (length(settings$assume) <= 1L) {
    return(rows_under(settings$assume))
  }
  rows <- join_rows(lapply(settings$assume, rows_under))
  take(rows, order(rep(combination, length(settings$assume))))
}

#' @param estimate The `logged()` estimates of some `effects`, which recycle.
#' @noRd
confidence_limits <- function(estimate, error, level, effects) {
  half <- stats::qt((1 + level) / 2, effects$df) * error
  list(
    conf.low = unlogged(estimate - half, effects),
    conf.high = unlogged(estimate + half, effects)
  )
}

#' Barnard and Rubin's degrees of freedom
#' @param share That of the variance which is within imputations.
#' @param df Those of complete data.
#' @noRd
rubin_df <- function(share, df, imputations = Inf) {
  observed <- (1 - 2 / (df + 3)) * df * share
  1 / (1 / observed + (1 - share)^2 / (imputations - 1))
}

#' Values of some `effects`, on the scale of their standard errors
#' @noRd
logged <- function(values, effects, fun = log) {
  at <- which(rep_len(effects$is_logged, length(values)))
  replace(values, at, fun(values[at]))
}

unlogged <- function(values, effects) {
  logged(values, effects, exp)
}

#' The `caution` on each of `count` combinations, and the codes that it `raised`
#' @param always The set of those on all of them, and `flags` a named list that
#'   says where each of the others is raised.
#' @noRd
row_cautions <- function(always, flags, count) {
  raised <- rep(list(character()), count)
  if (length(flags) == 0L) {
    return(list(caution = rep(caution_words(always), count), raised = raised))
  }
  for (code in names(flags)) {
    at <- which(flags[[code]])
    raised[at] <- lapply(raised[at], c, code)
  }
  sets <- unique(raised)
  words <- vapply(sets, function(codes) {
    caution_words(c(always, named_cautions(codes)))
  }, "")
  kind <- if (length(sets) > 1L) match(raised, sets) else rep(1L, count)
  list(caution = words[kind], raised = raised)
}

has_failed <- function(rows) {
  !is.finite(rows$estimate) | !is.finite(rows$std.error)
}

check_fitted <- function(rows, settings) {
  failed <- which(has_failed(rows))
  if (length(failed) > 0L) {
    parameter <- settings$shift$parameter
    values <- grid_of(rows, settings)[failed[[1L]], ]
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
