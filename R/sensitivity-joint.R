# The joint tipping point, at which two groups that an effect compares are
# shifted by the same amount in opposite directions.

#' The attribute `joint`, with the nearer point of each answer first
#' @param rows_at A `remembering_rows()`, and `search` that of the estimator.
#' @noRd
search_joint <- function(rows_at, search, settings) {
  effects <- settings$effects
  terms <- effects$term[effects$compares_groups]
  pairs <- lapply(terms, compared_pair, settings)
  terms <- terms[lengths(pairs) == 2L]
  pairs <- pairs[lengths(pairs) == 2L]
  if (length(pairs) == 0L) {
    none <- list(answer = integer(), from = integer(), to = integer())
    return(joint_table(take(settings$origin, 0L), none, pairs, settings))
  }
  distinct <- unique(pairs)
  count <- length(settings$searched)
  lines <- t(vapply(distinct, function(pair) {
    replace(numeric(count), pair, c(1, -1))
  }, numeric(count)))
  # Few of these points serve the grid, so the rungs are far apart.
  ladder <- lapply(distinct, function(pair) {
    ends <- lapply(settings$searched[pair], `[[`, settings$shift$parameter)
    reach <- pmin(abs(ends[[1L]]), rev(abs(ends[[2L]])))
    side_rungs <- function(reach) {
      top <- if (is.finite(reach)) reach else 16 * search$step
      unique(c(top * 4^(-2:0), reach))
    }
    c(-side_rungs(reach[[1L]]), side_rungs(reach[[2L]]))
  })
  sought <- split(terms, match(pairs, distinct))
  found <- search_lines(rows_at, lines, ladder, settings, sought)
  joint_table(found$rows, found$tips, distinct[found$tips$line], settings)
}

#' The positions of the groups that bear on an effect, its reference last
#' @noRd
compared_pair <- function(term, settings) {
  movers <- rev(groups_bearing_on(term, settings))
  reference <- effect_of(list(term = term), settings, "reference")
  movers[order(settings$study$groups[movers] %in% reference)]
}

#' @param rows The result's rows at the `tips` of a `search_lines()`.
#' @param pairs A list with the `compared_pair()` of each.
#' @noRd
joint_table <- function(rows, tips, pairs, settings) {
  first <- vapply(pairs, `[[`, 1L, 1L)
  second <- vapply(pairs, `[[`, 1L, 2L)
  groups <- as.character(settings$study$groups)
  parameter <- settings$shift$parameter
  value <- shift_in(rows, first, parameter, settings)
  table <- c(
    list(
      term = rows$term, delta = shift_in(rows, first, "delta", settings),
      group = groups[first], opposite = groups[second],
      opposite.delta = shift_in(rows, second, "delta", settings)
    ),
    if (parameter == "gamma") list(gamma = value),
    lapply(tips[c("from", "to")], conclusion_words),
    rows[intersect(c("caution", "raised", "assume"), names(rows))],
    list(attainable = is_attainable(
      grid_of(rows, settings, "delta"), rows[["assume"]], settings
    ))
  )
  take(table, order(tips$answer, abs(value)))
}
