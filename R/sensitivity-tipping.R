# Where the conclusions of a sensitivity analysis change.
#
# The search follows lines outwards from 0, each on a ladder of values. On most
# of them one group moves alone. A tipping point lies between the first rung at
# which a conclusion differs from that at 0 and the rung before it.

#' Whether each of some `terms` has no finite estimate, and so no conclusion
#' @noRd
is_infinite_term <- function(terms, settings) {
  terms %in% settings$effects$term[settings$effects$is_infinite]
}

#' The values at which to look for a change of conclusion
#' @param search That of an estimator, which has `count` groups.
#' @param grid The user's grid, whose values are among them, or `NULL`.
#' @return A list with those of each group.
#' @noRd
search_ladder <- function(search, count, grid) {
  reach <- rep_len(search$reach, count)
  lapply(seq_len(count), function(j) {
    given <- unique(if (!is.null(grid)) grid[, j])
    side_rungs <- function(side) {
      side * outward_rungs(side * given, reach[[j]], search$step)
    }
    c(side_rungs(-1), side_rungs(1))
  })
}

#' The positive rungs: the values that were `given`, with eighths between them
#' if they are far apart, and beyond them doubling up to `reach`
#' @noRd
outward_rungs <- function(given, reach, step) {
  given <- given[given > 0]
  ends <- sort(c(0, given[is.finite(given)]))
  last <- max(ends)
  between <- if (any(diff(ends) > last / 7.5)) last * seq_len(7L) / 8
  reach <- max(reach, given, 0, na.rm = TRUE)
  top <- if (is.finite(reach)) reach else 16 * step
  beyond <- c(top * 2^(-6:0), reach)
  c(given, between, beyond[beyond > last])
}

#' @param rows_at A `remembering_rows()`, and `ladder` a `search_ladder()`.
#' @return A list of the attribute `tipping`, and of the settings `origin` and
#'   `searched`.
#' @noRd
search_tipping <- function(rows_at, ladder, settings) {
  found <- search_lines(rows_at, diag(length(ladder)), ladder, settings)
  list(
    tipping = tipping_table(found$rows, found$tips, settings),
    origin = found$origin,
    searched = Map(function(path, moving) {
      describe_search(path, found$origin, moving, settings)
    }, found$paths, seq_along(ladder))
  )
}

#' The tipping points on some `lines`, as in `on_lines()`
#' @param ladder A list with the rungs of each line.
#' @param terms `NULL`, or a list with the effects that are sought on each.
#' @return A list of the `tips`, which are `first_changes()` with their `line`;
#'   the result's `rows` at those and at the `origin`; and for each line its
#'   rows from one end of the search to the other, as `paths`.
#' @noRd
search_lines <- function(rows_at, lines, ladder, settings, terms = NULL) {
  count <- length(ladder)
  line <- c(1L, rep(seq_len(count), lengths(ladder)))
  value <- c(0, unlist(ladder))
  rows <- rows_at(on_lines(value, line, lines))
  size <- length(rows$term) / length(value)
  row_of <- function(answer, rung) (rung - 1L) * size + answer
  origin <- check_fitted(take(rows, seq_len(size)), settings)

  # A walk is the rungs of one line on one side, up to the first failure.
  failed <- colSums(matrix(has_failed(rows), size)) > 0L
  walks <- Map(function(j, side) {
    rungs <- which(line == j & sign(value) == side)
    rungs <- rungs[order(abs(value[rungs]))]
    c(1L, rungs[cumsum(failed[rungs]) == 0L])
  }, rep(seq_len(count), each = 2L), c(-1, 1))

  signs <- matrix(conclusion_signs(rows, settings), size)
  signs[is_infinite_term(origin$term, settings) | is.na(signs[, 1L]), ] <- 0L
  tips <- join_rows(lapply(walks, first_changes, signs))
  tips$line <- line[tips$outer]
  if (!is.null(terms)) {
    is_sought <- Map(is.element, origin$term[tips$answer], terms[tips$line])
    tips <- take(tips, as.logical(is_sought))
  }
  tips <- take(tips, order(tips$line, tips$answer))
  rows_at_tips <- function(value, which = seq_along(value)) {
    rows <- rows_at(on_lines(value, tips$line[which], lines))
    take(rows, row_of(tips$answer[which], seq_along(value)))
  }
  # The limit that crosses is the one on the side of the firm conclusion.
  excess <- function(rows, which = TRUE) {
    ifelse((tips$from + tips$to)[which] > 0L, rows$conf.low, rows$conf.high) -
      effect_of(rows, settings, "null")
  }
  root <- roots_between(
    function(value, which) excess(rows_at_tips(value, which), which),
    value[tips$inner], excess(take(rows, row_of(tips$answer, tips$inner))),
    value[tips$outer], excess(take(rows, row_of(tips$answer, tips$outer)))
  )
  found <- rows_at_tips(root)
  lost <- has_failed(found)
  if (any(lost)) {
    # A fit failed between two rungs, so that walk must end before it.
    further <- split(root[lost], factor(tips$line[lost], seq_len(count)))
    ladder <- Map(c, ladder, further)
    return(search_lines(rows_at, lines, ladder, settings, terms))
  }
  paths <- lapply(seq_len(count), function(j) {
    rungs <- c(rev(walks[[2L * j - 1L]]), walks[[2L * j]])
    take(rows, outer(seq_len(size), rungs, row_of))
  })
  list(tips = tips, rows = found, origin = origin, paths = paths)
}

#' Where on a walk each answer's conclusion first changes, if it does
#' @param signs The `conclusion_signs()`, with a column for each rung.
#' @return A list of vectors: the `answer`, the rungs `inner` and `outer` on
#'   either side of the change, and the signs `from` and `to`.
#' @noRd
first_changes <- function(walk, signs) {
  changed <- signs[, walk, drop = FALSE] != signs[, 1L]
  answer <- which(rowSums(changed) > 0L)
  step <- max.col(changed, "first")[answer]
  from <- signs[answer, 1L]
  # An interval cannot pass to the other side of a value but through it.
  to <- signs[cbind(answer, walk[step])] * (from == 0L)
  list(
    answer = answer, inner = walk[step - 1L], outer = walk[step], from = from,
    to = to
  )
}

#' The roots of several functions, by the Anderson-Bjorck rule of false position
#'
#' All are refined together, so that a round costs one call of the estimator,
#' and a smooth function takes about four rounds.
#' @param fun A function of some values, and of `which` functions they are for.
#' @param near,far The ends between which each function changes sign, and
#'   `f_near` and `f_far` its values there. `far` may be infinite.
#' @return The roots. Where a function gave NA, the value at which it did.
#' @noRd
roots_between <- function(fun, near, f_near, far, f_far) {
  for (round in seq_len(50L)) {
    secant <- near - f_near * ((far - near) / (f_far - f_near))
    trial <- ifelse(is.finite(far), secant, 4 * near)
    open <- which(is.finite(f_near) & abs(trial - near) > 1e-9 * abs(trial))
    if (length(open) == 0L) {
      return(near)
    }
    found <- fun(trial[open], open)
    ratio <- found / f_near[open]
    # An end that is kept counts for less, so that the next trial moves towards
    # it.
    shrunk <- f_far[open] * ifelse(ratio < 1, 1 - ratio, 0.5)
    far[open] <- ifelse(ratio < 0, near[open], far[open])
    f_far[open] <- ifelse(ratio < 0, f_near[open], shrunk)
    near[open] <- trial[open]
    f_near[open] <- found
  }
  ifelse(is.infinite(far), far, near)
}

#' The `parameter` of one group in each of some rows of a result
#' @param group The position of each row's.
#' @noRd
shift_in <- function(rows, group, parameter, settings) {
  grid_of(rows, settings, parameter)[cbind(seq_along(group), group)]
}

#' @param found The result's rows at the `tips` of a `search_lines()`.
#' @noRd
tipping_table <- function(found, tips, settings) {
  own <- function(parameter) shift_in(found, tips$line, parameter, settings)
  term <- list(term = found$term)
  change <- lapply(tips[c("from", "to")], conclusion_words)
  where <- list(
    group = c(settings$study$groups, NA_character_)[tips$line],
    delta = own("delta")
  )
  rest <- found[intersect(c("caution", "raised", "assume"), names(found))]
  if (settings$shift$parameter == "delta") {
    return(take(c(term, where, change, rest), order(tips$answer, tips$line)))
  }
  gamma <- own("gamma")
  ratio <- odds_ratio(gamma, settings$shift$unit)
  c(
    term, list(gamma = gamma, odds.ratio = ratio), change,
    list(rejected = rep(NA, length(gamma))), where, rest
  )
}

#' @param path The result's rows from one end of the search in the group at the
#'   position `moving` to the other.
#' @noRd
describe_search <- function(path, origin, moving, settings) {
  ends <- function(parameter) {
    column <- group_columns(parameter, settings$study$groups)[[moving]]
    path[[column]][c(1L, length(path$term))]
  }
  # A shift that leaves an estimate alone may still widen its interval.
  change <- abs(path$estimate - origin$estimate) +
    abs(path$std.error - origin$std.error)
  moved <- change > 1e-7 * path$std.error &
    !is_infinite_term(path$term, settings)
  list(
    gamma = ends("gamma"), delta = ends("delta"),
    moves = unique(path$term[moved])
  )
}
