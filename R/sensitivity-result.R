# The result of a sensitivity analysis (model-analysis.R), whichever estimator
# made its numbers.

#' @param estimator A `new_estimator()`.
#' @param grid A `read_grid()`; `level` and `margin` the user's arguments.
#' @param support `NULL`, or the `supported_shifts()`.
#' @noRd
new_sensitivity <- function(estimator, grid, level, margin = NULL,
                            support = NULL) {
  settings <- c(estimator$description, list(level = level, margin = margin))
  settings$effects <- with_margin(settings$effects, margin)
  settings$support <- support[c("exclusion", "cautions")]
  settings$study["labels"] <- list(c(settings$study$labels, support$labels))
  supported <- support$table
  search <- estimator$search
  parameter <- settings$shift$parameter
  count <- length(settings$study$n)
  if (is.null(grid) && parameter == "gamma") {
    grid <- default_gamma_grid(search, count)
  }
  answers <- nrow(settings$effects) * max(length(settings$assume), 1)
  check_result_size(NROW(grid) * answers, parameter)
  rows_at <- remembering_rows(estimator$at, settings)
  found <- search_tipping(rows_at, search_ladder(search, count, grid), settings)
  settings$origin <- found$origin
  settings$searched <- with_attainable(found$searched, search$implied, settings)
  tables <- list(
    origin = found$origin,
    tipping = with_yardsticks(found$tipping, search, settings),
    joint = search_joint(rows_at, search, settings)
  )
  if (is.null(grid)) {
    grid <- grid_around(tables, supported, search, rows_at, settings)
  }
  rows <- check_fitted(rows_at(grid), settings)
  if (length(settings$assume) > 1L) {
    rows <- take(rows, order(match(rows$assume, settings$assume)))
  }
  tables$rows <- rows
  tables$corners <- corner_rows(tables$tipping, rows_at, settings)
  tables$region <- region_rows(supported, search$step, rows_at, settings)
  settings$wordings <- caution_wordings(tables)
  tables <- lapply(tables, function(rows) {
    list2DF(rows[names(rows) != "raised"])
  })
  kept <- intersect(c("origin", "corners", "region"), names(tables))
  settings[kept] <- tables[kept]
  with_version(structure(
    tables$rows, tipping = tables$tipping, joint = tables$joint,
    supported = supported, settings = settings,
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

#' The default grid of delta, which shows the nearest tipping points and the
#' shifts that are `supported`
#' @param tables A list with the attributes `tipping` and `joint`.
#' @noRd
grid_around <- function(tables, supported, search, rows_at, settings) {
  tipping <- tables$tipping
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
  joint <- take(tables$joint, !duplicated(answer_keys(tables$joint)))
  groups <- settings$study$groups
  n_missing <- settings$study$n_missing
  shown <- lapply(seq_along(n_missing), function(j) {
    is_paired <- joint$group %in% groups[j] | joint$opposite %in% groups[j]
    further <- c(
      joint$delta[is_paired & joint$attainable],
      supported$conf.low[j], supported$conf.high[j]
    )
    c(tips$delta[tips$moving == j], further[is.finite(further)])
  })
  grid <- default_delta_grid(search, shown, n_missing == 0L)
  # A shift may take a mean out of its range, and the user did not ask for it.
  failed <- matrix(has_failed(rows_at(grid)), ncol = nrow(grid))
  grid[colSums(failed) == 0L, , drop = FALSE]
}

# `subset()` names every column, and a data frame then loses its attributes.
#' @export
`[.mar_sensitivity` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part) && identical(names(part), names(x))) {
    lost <- setdiff(names(attributes(x)), names(attributes(part)))
    attributes(part)[lost] <- attributes(x)[lost]
  }
  part
}
