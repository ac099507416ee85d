#' Show a sensitivity analysis
#'
#' `print()` gives the estimates with no shift, their tipping points, and what
#' they rest on. Its "SD" is the standard deviation of the recorded values.
#' `tidy()` gives every row, and the attribute `tipping` every tipping point.
#' `plot()` draws whichever of these the grid allows:
#' * **The tipping-point map**, when two groups' shifts are crossed. Thin lines
#'   are contours of the estimate. In the shaded region its interval includes
#'   no effect, or the margin, and the thick line is the edge of that region. A
#'   diamond is the joint tipping point. A coarse grid makes the lines rough.
#' * **Curves** of the estimate and its limits, with a panel for each group that
#'   moves them. A tipping point is a dashed line. After a test of one outcome,
#'   without `by`, the values of \eqn{\gamma}{gamma} that it does not reject are
#'   shaded.
#' * **An interval for each row**, as for several assumptions or visits at
#'   `delta = 0`.
#'
#' A dot marks the estimate with no shift, and a cross a row with a `caution`
#' of its own. Shifts that are not [attainable][mar_sensitivity] are hatched.
#' With `exclusion`, a green box holds the shifts that the data support, and an
#' arrow marks each side on which it goes beyond the plot.
#'
#' @param x A result of [mar_sensitivity()].
#' @param terms A character vector: the coefficients to draw. `NULL` takes those
#'   of `effect`, or those that compare the groups or, if there are none, all
#'   but the intercept unless it stands alone; as many as fit in nine panels.
#' @param digits A whole number: about how many significant digits to show.
#' @param row.names As for the print of a data frame.
#' @param conf.int `TRUE` or `FALSE`: whether to give the limits.
#' @param conf.level A number between 0 and 1: the level of those limits. `NULL`
#'   is that of the analysis.
#' @param ... For `plot()`, graphical parameters of each panel, such as `main`
#'   or `ylim`. Otherwise, only what the generic's callers usually pass.
#' @return `x`, invisibly. `tidy()` gives a plain data frame.
#' @examples
#' trial <- mar_trial(change ~ baseline, antidepressant, id = patient,
#'                    visit = week, arm = therapy)
#' plot(mar_sensitivity(trial))
#' plot(mar_sensitivity(trial, data.frame(placebo = 0, drug = 0:5)))
#' plot(mar_sensitivity(trial, delta = 0, assume = c("MAR", "JR", "CR")))
#' @export
plot.mar_sensitivity <- function(x, terms = NULL, ...) {
  result <- migrated(x)
  check_whole_analysis(result, "x")
  is_known <-
    is.character(terms) && length(terms) > 0L && all(terms %in% x$term)
  if (!is.null(terms) && !is_known) {
    abort(
      "argument", "`terms` must be some of ",
      enumerate(unique(x$term), "\""), "."
    )
  }
  parts <- lapply(visit_parts(result), analysis_findings, terms)
  found <- parts[[length(parts)]]
  answers <- unlist(recursive = FALSE, lapply(parts, function(found) {
    visit <- if (length(parts) > 1L) found$study$visit
    lapply(found$answers, c, list(found = found, visit = visit))
  }))
  panels <- unlist(lapply(answers, panels_of), recursive = FALSE)
  if (length(panels) == 0L && found$shift$parameter == "gamma") {
    abort(
      "argument", "The plot needs two or more values of `gamma`.",
      if (length(found$study$groups) > 1L) {
        " Cross the values of two groups, or let one group move at a time."
      }
    )
  }
  if (length(panels) > 9L && max(length(found$assume), length(parts)) > 1L) {
    answers <- lapply(answers, function(one) {
      replace(one, "rows", one["estimate"])
    })
    panels <- list()
  }
  if (length(panels) == 0L) {
    draw_intervals(answers, found, ...)
    return(invisible(x))
  }
  panels <- utils::head(panels, if (is.null(terms)) 9L else Inf)
  with_panels(length(panels), for (panel in panels) {
    if (length(panel$moving) == 2L) {
      # A map by gamma has a fourth axis.
      if (length(panels) > 1L && found$shift$parameter == "gamma") {
        graphics::par(mar = pmax(graphics::par("mar"), 3))
      }
      draw_map(panel, panel$found, ...)
    } else {
      draw_curves(panel, panel$found, ...)
    }
  })
  invisible(x)
}

#' The maps or curves that one of the answers allows
#' @param answer It has all that was `found` of its visit, and the words for
#'   that `visit` if there are several.
#' @return A list of that answer for each panel, with only the `rows` that it
#'   shows, the positions of the one or two groups that are `moving`, and the
#'   `held_groups()`.
#' @noRd
panels_of <- function(answer) {
  found <- answer$found
  grid <- grid_of(answer$rows, found)
  # Leave out the infinite ends of an axis, but not a group that is held there.
  varies <- apply(grid, 2L, function(values) any(values != values[[1L]]))
  is_finite <- rowSums(is.infinite(grid[, varies, drop = FALSE])) == 0
  count <- function(rows, columns) {
    length(unique(first_equal_row(grid[rows, columns, drop = FALSE])))
  }
  sizes <- vapply(seq_along(varies), count, 1L, rows = is_finite)
  is_idle <- found$shift$count %in% 0L & length(sizes) > 1L
  moving <- which(sizes > 1L & !is_idle)
  panel <- function(moving, rows) {
    answer$rows <- answer$rows[rows, ]
    c(answer, list(moving = moving), held_groups(answer, moving, found))
  }
  if (length(moving) %in% 1:2 &&
        count(is_finite, moving) == prod(sizes[moving])) {
    return(list(panel(moving, is_finite)))
  }
  bearing <- intersect(moving, answer$movers)
  panels <- lapply(if (length(bearing) > 0L) bearing else moving, function(j) {
    rows <- is_finite & rowSums(grid[, -j, drop = FALSE] != 0) == 0
    if (count(rows, j) > 1L) panel(j, rows)
  })
  panels[lengths(panels) > 0L]
}

#' Where the groups that do not move in a panel are held
#' @return A list of the words `fixed`, `NULL` if they need none, and whether
#'   they are all `at_origin`.
#' @noRd
held_groups <- function(answer, moving, found) {
  groups <- found$study$groups
  values <- grid_of(answer$rows, found)[1L, ]
  held <- setdiff(which(values != 0 & !found$shift$count %in% 0L), moving)
  list(at_origin = length(held) == 0L, fixed = if (length(held) > 0L) {
    toString(paste(
      level_names(groups[held], found$study$by), "at",
      found$shift$parameter, "=", rounded(values[held])
    ))
  })
}
