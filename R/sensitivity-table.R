# The rows of a sensitivity analysis as a table: all of them for `tidy()`, and a
# few, as text, for the print. `found` is its `analysis_findings()`.

#' @rdname plot.mar_sensitivity
#' @export
tidy.mar_sensitivity <- function(x, ...,
                                 conf.int = TRUE, # nolint: object_name.
                                 conf.level = NULL) { # nolint: object_name.
  check_unused(..., .generic = "tidy")
  check_flag(conf.int, "conf.int")
  x <- migrated(x)
  table <- list2DF(lapply(x, identity))
  limits <- c("conf.low", "conf.high")
  if (!is.null(conf.level)) {
    check_number(conf.level, "conf.level", above = 0, below = 1)
    check_whole_analysis(x, "x")
    effects <- attr(x, "settings")$effects
    effects <- take(effects, match(x$term, effects$term))
    if (!is.null(x[["df"]])) {
      effects$df <- x$df
    }
    table[limits] <- confidence_limits(
      logged(x$estimate, effects), x$std.error, conf.level, effects
    )
  }
  table[conf.int | !names(table) %in% limits]
}

#' Each answer's row at 0, and its other rows if they are few
#' @noRd
rows_to_show <- function(found) {
  answers <- found$answers
  is_small <- sum(vapply(answers, function(one) nrow(one$rows), 0)) <= 12L
  is_curve <- length(answers) == 1L && length(found$study$n) == 1L
  rows <- join_rows(lapply(answers, function(answer) {
    away <- which(!is_at_origin(answer$rows, found))
    if (!is_small) {
      spaced <- round(seq(1, length(away), length.out = 4L))
      away <- away[spaced[is_curve || is.null(answer$estimate)]]
    }
    join_rows(list(answer$estimate, take(answer$rows, away)))
  }))
  list2DF(rows)
}

#' Some rows of a result as a named list of strings, which fits the console
#' @param with_tips Whether to give each answer's nearest tipping point.
#' @noRd
estimate_table <- function(rows, found, digits, with_tips) {
  # The standard error says how many decimals each term's numbers deserve.
  error <- stats::ave(rows$std.error, rows$term, FUN = min)
  decimals <- pmax(digits - 2 - floor(log10(error)), 0)
  shown <- function(values) {
    fixed <- sprintf("%.*f", pmin(decimals, 9), values)
    ifelse(decimals > 9 | abs(values) > 1e12, rounded(values, digits), fixed)
  }
  terms <- if (is.null(shared_reference(rows, found))) {
    list(term = rows$term)
  } else {
    list(level = effect_of(rows, found, "level"))
  }
  table <- c(
    if (any(rows$term != rows$term[[1L]])) terms,
    if (length(found$assume) > 1L) list(assume = rows$assume),
    position_columns(rows, found, max(digits - 1L, 1L)),
    list(estimate = shown(rows$estimate), std.error = shown(rows$std.error))
  )
  table[[interval_words(found)]] <-
    paste(shown(rows$conf.low), "to", shown(rows$conf.high))
  is_tested <- !is.na(rows$conclusion)
  if (!is.null(rows[["p.value"]]) && any(is_tested)) {
    table$p.value <- mapply(function(p, is_tested) {
      if (is_tested && !is.na(p)) reported_p(p, named = FALSE) else "NA"
    }, rows$p.value, is_tested)
  }
  if (with_tips) {
    nearest <- vapply(found$answers, nearest_tip_words, "", found)
    keys <- answer_keys(rows)
    table[["tipping point"]] <-
      ifelse(duplicated(keys), "", nearest[match(keys, unique(keys))])
  }
  if (any(rows$is_marked)) {
    table[[" "]] <- ifelse(rows$is_marked, "*", "")
  }
  widths <- vapply(Map(c, names(table), table), function(x) max(nchar(x)), 0)
  if (sum(widths + 1) >= getOption("width")) {
    table$std.error <- NULL
  }
  table
}

#' The level that all the effects in some `rows` are compared with, or `NULL`
#' @noRd
shared_reference <- function(rows, found) {
  effects <- found$effects[found$effects$term %in% rows$term, ]
  is_shared <- nrow(unique(effects[c("variable", "reference")])) == 1L &&
    !anyNA(effects$level) && all(lengths(effects$where) == 0L)
  if (is_shared) effects$reference[[1L]]
}

#' The columns that say where some rows are on the grid
#'
#' Of three or more groups that move in turn, only the one that moves is shown.
#' @noRd
position_columns <- function(rows, found, digits) {
  groups <- found$study$groups
  away <- grid_of(rows, found) != 0
  parameters <- unique(c(found$shift$parameter, "delta"))
  if (length(groups) > 2L && any(away) && all(rowSums(away) <= 1L)) {
    moving <- cbind(seq_len(nrow(rows)), max.col(away, "first"))
    columns <- lapply(stats::setNames(nm = parameters), function(parameter) {
      values <- grid_of(rows, found, parameter)[moving]
      rounded(ifelse(away[moving], values, 0), digits)
    })
    group <- ifelse(away[moving], groups[moving[, 2L]], "(none)")
    return(c(list(group = group), columns))
  }
  names <- unlist(lapply(parameters, function(parameter) {
    group_columns(parameter, groups)[colSums(away) > 0L]
  }))
  lapply(Filter(function(column) !anyNA(column), rows[names]), rounded, digits)
}

nearest_tip_words <- function(answer, found) {
  if (nrow(answer$nearest) == 0L) {
    return(if (anyNA(answer$rows$conclusion)) "undefined" else "none")
  }
  tip <- answer$nearest[1L, ]
  paste0(
    if (is.na(tip$delta)) "gamma = ",
    rounded(if (is.na(tip$delta)) tip$gamma else tip$delta),
    in_group_words(tip$group, found$study), if (tip$is_marked) "*"
  )
}
