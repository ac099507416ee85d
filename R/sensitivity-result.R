# The result of a sensitivity analysis (model-analysis.R), whichever estimator
# made its numbers.

#' @param estimator A `new_estimator()`.
#' @param grid A `read_grid()`, and `level` that of the intervals.
#' @noRd
new_sensitivity <- function(estimator, grid, level) {
  settings <- c(estimator$description, list(level = level))
  parameter <- settings$shift$parameter
  count <- length(settings$study$n)
  if (is.null(grid) && parameter == "gamma") {
    grid <- default_gamma_grid(estimator$search, count)
  }
  answers <- nrow(settings$effects) * max(length(settings$assume), 1)
  check_result_size(NROW(grid) * answers, parameter)
  rows_at <- remembering_rows(estimator$at, settings)
  ladder <- search_ladder(estimator$search, count, grid)
  found <- search_tipping(rows_at, ladder, settings)
  found <- with_attainable(found, estimator$search$implied, settings)
  settings$searched <- found$searched
  if (is.null(grid)) {
    grid <- grid_around(found$tipping, estimator$search, rows_at, settings)
  }
  rows <- check_fitted(rows_at(grid), settings)
  if (length(settings$assume) > 1L) {
    rows <- take(rows, order(match(rows$assume, settings$assume)))
  }
  tables <- c(found[c("origin", "tipping")], list(
    rows = rows, corners = corner_rows(found, rows_at, settings)
  ))
  settings$wordings <- caution_wordings(tables)
  tables <- lapply(tables, function(rows) {
    list2DF(rows[names(rows) != "raised"])
  })
  settings[c("origin", "corners")] <- tables[c("origin", "corners")]
  with_version(structure(
    tables$rows, tipping = tables$tipping, settings = settings,
    class = c("mar_sensitivity", "data.frame")
  ))
}

#' Which codes each string of the column `caution` stands for
#'
#' The column survives any choice of rows, and with this the result can be read
#' whatever a later version calls its cautions.
#' @param tables A list of `estimated_rows()`.
#' @noRd
caution_wordings <- function(tables) {
  rows <- join_rows(lapply(unname(tables), `[`, c("caution", "raised")))
  first <- !duplicated(rows$caution)
  list(words = rows$caution[first], raised = rows$raised[first])
}

#' The default grid of delta, which shows the nearest of the `tipping` points
#' @noRd
grid_around <- function(tipping, search, rows_at, settings) {
  moving <- moving_group(tipping, settings)
  wanted <- logical(length(moving))
  for (term in terms_of_interest(settings$effects$term, settings)) {
    own <- tipping$term == term
    wanted[own] <- moving[own] %in% groups_bearing_on(term, settings)
  }
  tips <- take(c(tipping, list(moving = moving)), wanted)
  # A far tipping point would crowd out a near one on the other side.
  distance <- abs(tips$delta)
  path <- paste(answer_keys(tips), tips$group)
  least <- vapply(split(distance, path), min, 0)
  tips <- take(tips, distance <= 3 * least[path])
  n_missing <- settings$study$n_missing
  grid <- default_delta_grid(
    search, split(tips$delta, factor(tips$moving, seq_along(n_missing))),
    n_missing == 0L
  )
  # A shift may take a mean out of its range, and the user did not ask for it.
  failed <- matrix(has_failed(rows_at(grid)), ncol = nrow(grid))
  grid[colSums(failed) == 0L, , drop = FALSE]
}
