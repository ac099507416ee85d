#' Show a sensitivity analysis
#'
#' `print()` gives the estimates with no shift, their tipping points, and what
#' they rest on. `tidy()` gives every row. `plot()` draws whichever of these the
#' grid allows:
#' * **The tipping-point map**, when two groups' shifts are crossed. Thin lines
#'   are contours of the estimate. In the shaded region its interval includes
#'   zero, and the thick line is the edge of that region. A coarse grid makes
#'   the lines rough.
#' * **Curves** of the estimate and its limits, with a panel for each group that
#'   moves them. A tipping point is a dashed line. After a test of one outcome,
#'   without `by`, the values of \eqn{\gamma}{gamma} that it does not reject are
#'   shaded.
#' * **An interval for each row**, as for several assumptions at `delta = 0`.
#'
#' A dot marks the estimate with no shift, and a cross a row with a `caution`
#' of its own.
#'
#' @param x A result of [mar_sensitivity()].
#' @param terms A character vector: the coefficients to draw. `NULL` takes those
#'   that compare the groups or, if there are none, all but the intercept unless
#'   it stands alone; as many as fit in nine panels.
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
  settings <- attr(result, "settings")
  is_known <-
    is.character(terms) && length(terms) > 0L && all(terms %in% x$term)
  if (!is.null(terms) && !is_known) {
    abort(
      "argument", "`terms` must be some of ",
      enumerate(unique(x$term), "\""), "."
    )
  }
  answers <- answers_of(result, terms)
  panels <- unlist(lapply(answers, panels_of, settings), recursive = FALSE)
  if (length(panels) == 0L && settings$parameter == "gamma") {
    abort(
      "argument", "The plot needs two or more values of `gamma`.",
      if (length(settings$groups) > 1L) {
        " Cross the values of two groups, or let one group move at a time."
      }
    )
  }
  if (length(panels) > 9L && length(settings$assume) > 1L) {
    answers <- lapply(answers, function(one) {
      replace(one, "rows", one["origin"])
    })
    panels <- list()
  }
  if (length(panels) == 0L) {
    draw_intervals(answers, settings, ...)
    return(invisible(x))
  }
  panels <- utils::head(panels, if (is.null(terms)) 9L else Inf)
  with_panels(length(panels), for (panel in panels) {
    if (length(panel$moving) == 2L) {
      # A map by gamma has a fourth axis.
      if (length(panels) > 1L && settings$parameter == "gamma") {
        graphics::par(mar = pmax(graphics::par("mar"), 3))
      }
      draw_map(panel, settings, ...)
    } else {
      draw_curves(panel, settings, attr(result, "confidence_set"), ...)
    }
  })
  invisible(x)
}

#' The maps or curves that one of `answers_of()` allows
#' @return A list of that answer for each panel, with only the `rows` that it
#'   shows, the positions of the one or two groups that are `moving`, and the
#'   `held_groups()`.
#' @noRd
panels_of <- function(answer, settings) {
  grid <- grid_of(answer$rows, settings$parameter, settings$groups)
  # Leave out the infinite ends of an axis, but not a group that is held there.
  varies <- apply(grid, 2L, function(values) any(values != values[[1L]]))
  is_finite <- rowSums(is.infinite(grid[, varies, drop = FALSE])) == 0
  count <- function(rows, columns) {
    length(unique(first_equal_row(grid[rows, columns, drop = FALSE])))
  }
  sizes <- vapply(seq_along(varies), count, 1L, rows = is_finite)
  complete <- which(settings$groups %in% settings$complete)
  moving <- setdiff(which(sizes > 1L), complete)
  panel <- function(moving, rows) {
    answer$rows <- answer$rows[rows, ]
    c(answer, list(moving = moving), held_groups(answer, moving, settings))
  }
  if (length(moving) %in% 1:2 &&
        count(is_finite, moving) == prod(sizes[moving])) {
    return(list(panel(moving, is_finite)))
  }
  bearing <- intersect(moving, groups_bearing_on(answer$term, settings))
  panels <- lapply(if (length(bearing) > 0L) bearing else moving, function(j) {
    rows <- is_finite & rowSums(grid[, -j, drop = FALSE] != 0) == 0
    if (count(rows, j) > 1L) panel(j, rows)
  })
  panels[lengths(panels) > 0L]
}

#' Where the groups that do not move in a panel are held
#' @return A list of the words `held`, `NULL` if they need none, and whether
#'   they are all `at_origin`.
#' @noRd
held_groups <- function(answer, moving, settings) {
  groups <- settings$groups
  values <- grid_of(answer$rows, settings$parameter, groups)[1L, ]
  held <- setdiff(which(values != 0 & !groups %in% settings$complete), moving)
  list(at_origin = length(held) == 0L, held = if (length(held) > 0L) {
    toString(paste(
      group_labels(groups[held], settings[["by"]]), "at",
      settings$parameter, "=", rounded(values[held])
    ))
  })
}

#' The axis of a panel along which the group at the position `moving` moves
#' @param by_gamma Whether it shows gamma, even if the deltas are known.
#' @return A list of the distinct values `at` in increasing order, each row's
#'   `position` among them, the `parameter` that they are, and its `label`. By
#'   gamma, `opposite` has the other parameter's values and label, and `ticks`
#'   the positions at which to mark them.
#' @noRd
panel_axis <- function(panel, moving, settings, by_gamma = FALSE) {
  values_of <- function(parameter) {
    grid_of(panel$rows, parameter, settings$groups)[, moving]
  }
  varied <- values_of(settings$parameter)
  first <- which(!duplicated(varied))
  delta <- sort(values_of("delta")[first], na.last = TRUE)
  # Far from 0, many gammas may give the same shift.
  is_telling <- isTRUE(all(diff(delta) > 1e-9 * diff(range(delta))))
  parameters <- unique(c(
    if (by_gamma) settings$parameter, if (is_telling) "delta",
    settings$parameter
  ))
  first <- first[order(values_of(parameters[[1L]])[first])]
  sides <- lapply(parameters, function(parameter) {
    list(
      parameter = parameter, at = values_of(parameter)[first],
      label = axis_label(parameter, settings$groups[moving], settings)
    )
  })
  # Between the values of the grid, the other parameter is not known.
  ticks <- which(signif(varied[first], 9L) %in% signif(pretty(varied), 9L))
  c(sides[[1L]], list(
    position = match(varied, varied[first]), opposite = sides[-1L],
    ticks = if (length(ticks) > 2L) ticks else seq_along(first)
  ))
}

axis_label <- function(parameter, group, settings) {
  where <- group_words(group, settings)
  if (parameter == "gamma") {
    meaning <- if (is.null(group)) ": log odds ratio of being recorded"
    return(bquote(gamma * .(paste0(where, meaning))))
  }
  meaning <- if (link_of(settings) != "identity") {
    paste("shift in", link_words(settings), "of missing values")
  } else {
    is_short <- nchar(settings$name) <= 12L
    paste("shift in missing", if (is_short) settings$name else "values")
  }
  bquote(delta * .(paste0(where, ": ", meaning)))
}

#' Mark the other parameter of a `panel_axis()`, if it has one
#' @noRd
opposite_axis <- function(side, axis) {
  for (other in axis$opposite) {
    graphics::axis(
      side, axis$at[axis$ticks], rounded(other$at[axis$ticks]),
      cex.axis = 0.8, mgp = c(3, if (side == 3L) 0.35 else 0.1, 0), tcl = -0.25
    )
    graphics::mtext(
      other$label, side, line = 1.1, cex = 0.8 * graphics::par("cex"), las = 0L
    )
  }
}

#' What a panel estimates, as in "drug vs placebo (log odds)"
#' @noRd
estimate_label <- function(term, settings) {
  paste0(
    if (settings$is_mean) {
      paste("Mean of", outcome_words(settings))
    } else {
      term_words(term, settings)
    },
    if (link_of(settings) != "identity") paste0(" (", link_words(settings), ")")
  )
}

#' Mark the estimate with no shift by the name of its assumption
#' @param side Where the name goes, as `adj` of `text()`.
#' @noRd
mark_origin <- function(x, y, panel, side) {
  graphics::points(x, y, pch = 19L, cex = 1.2, xpd = TRUE)
  graphics::text(x, y, c(panel$assume, "MAR")[[1L]], adj = side, font = 2L)
}

#' @param panel One of `panels_of()`, and `set` the test's confidence set.
#' @noRd
draw_curves <- function(panel, settings, set, ...) {
  axis <- panel_axis(panel, panel$moving, settings, is.null(settings$groups))
  rows <- panel$rows[match(seq_along(axis$at), axis$position), ]
  is_effect <- panel$term != "(Intercept)"
  # How far an effect is from zero is what the reader wants to see.
  open_panel(
    axis$at, c(rows$conf.low, rows$conf.high, if (is_effect) 0), ...,
    labels =
      list(xlab = axis$label, ylab = estimate_label(panel$term, settings)),
    above = length(axis$opposite) + 1L
  )
  shade_confidence_set(set)
  graphics::abline(h = 0, v = 0, col = plot_colours[["guide"]])
  graphics::matlines(
    axis$at, rows[c("estimate", "conf.low", "conf.high")],
    lty = 1L, lwd = c(2.5, 1, 1), col = plot_colours[["data"]]
  )
  marked <- has_own_caution(rows, settings)
  graphics::points(axis$at[marked], rows$estimate[marked], pch = 4L)
  is_own <- moving_group(panel$tips, settings) == panel$moving & panel$at_origin
  tips <- panel$tips[[axis$parameter]][is_own]
  tips <- tips[tips >= min(axis$at) & tips <= max(axis$at)]
  graphics::abline(v = tips, lty = 2L, lwd = 1.5, col = plot_colours[["mark"]])
  if (panel$at_origin && nrow(panel$origin) == 1L &&
        prod(range(axis$at)) <= 0) {
    is_rising <- rows$estimate[[nrow(rows)]] > rows$estimate[[1L]]
    side <- inward(axis$at)
    clear <- if (is_rising == (side < 0)) 1.5 else -0.5
    mark_origin(0, panel$origin$estimate, panel, c(side, clear))
  }
  doubt <- if (length(attr(set, "cautions")) > 0L) " (see the test's cautions)"
  keys <- data.frame(
    label = c(
      toString(c(
        "estimate", interval_name(settings), panel$assume, panel$held
      )),
      paste0("gamma not rejected", doubt), "tipping point"
    ),
    col = plot_colours[c("data", "shade", "mark")],
    lty = c(1L, NA, 2L), lwd = c(2.5, NA, 1.5), pch = c(NA, 15L, NA)
  )
  is_shown <- c(TRUE, NROW(set) > 0L, length(tips) > 0L)
  finish_panel(keys[is_shown, ], axis, marked, settings)
}

#' Draw the top of a panel: any second `axis`, and a legend with any caution
#' @param keys Those of `margin_legend()`, and `marked` the rows with a cross.
#' @noRd
finish_panel <- function(keys, axis, marked, settings) {
  caution <- data.frame(
    label = c("caution", "caution: see print()"), col = "black", lty = NA,
    lwd = 1, pch = c(4L, NA)
  )
  keys <- rbind(keys, caution[c(any(marked), length(settings$cautions) > 0L), ])
  if (nrow(keys) > 0L) {
    margin_legend(keys, line = 2.1 * length(axis$opposite))
  }
  opposite_axis(3L, axis)
  graphics::box()
}

#' The `adj` that sets a label at 0 towards the middle of some values
#' @noRd
inward <- function(values) {
  if (sum(range(values)) < 0) 1.3 else -0.3
}

#' @param set A `mar_confint`, or `NULL`.
#' @noRd
shade_confidence_set <- function(set) {
  if (NROW(set) > 0L) {
    box <- graphics::par("usr")
    searched <- attr(set, "searched")
    graphics::rect(
      pmax(set[, "lower"], searched[[1L]]), box[[3L]],
      pmin(set[, "upper"], searched[[2L]]), box[[4L]],
      col = plot_colours[["shade"]], border = NA
    )
  }
}

#' The tipping-point map: one coefficient over two groups' shifts
#' @param panel One of `panels_of()`, in which two groups are moving.
#' @noRd
draw_map <- function(panel, settings, ...) {
  rows <- panel$rows
  across <- panel_axis(panel, panel$moving[[1L]], settings)
  up <- panel_axis(panel, panel$moving[[2L]], settings)
  x <- across$at
  y <- up$at
  surface <- function(values) {
    z <- matrix(NA_real_, length(x), length(y))
    z[cbind(across$position, up$position)] <- values
    z
  }
  open_panel(
    x, y, ...,
    labels = list(xlab = across$label, ylab = up$label, xaxs = "i", yaxs = "i"),
    above = length(across$opposite) + 1L
  )
  # The interval excludes zero where either of these is positive. Each is nearly
  # a plane, and so interpolates well.
  limits <- list(surface(rows$conf.low), -surface(rows$conf.high))
  graphics::rect(
    min(x), min(y), max(x), max(y), col = plot_colours[["shade"]], border = NA
  )
  for (z in Filter(function(z) any(z > 0), limits)) {
    graphics::.filled.contour(x, y, z, c(0, 2 * max(z)), "white")
  }
  graphics::abline(h = 0, v = 0, col = plot_colours[["guide"]], lty = 3L)
  if (diff(range(rows$estimate)) > 0) {
    graphics::contour(
      x, y, surface(rows$estimate), nlevels = 8L,
      labcex = 0.8 * graphics::par("cex"), col = plot_colours[["data"]],
      vfont = NULL, add = TRUE
    )
  }
  crossing <- Filter(function(z) any(z > 0) && any(z < 0), limits)
  for (z in crossing) {
    graphics::contour(
      x, y, z, levels = 0, drawlabels = FALSE, lwd = 3,
      col = plot_colours[["mark"]], add = TRUE
    )
  }
  marked <- has_own_caution(rows, settings)
  graphics::points(
    x[across$position[marked]], y[up$position[marked]],
    pch = 4L, cex = 0.5, col = plot_colours[["guide"]]
  )
  if (panel$at_origin && prod(range(x)) <= 0 && prod(range(y)) <= 0) {
    mark_origin(0, 0, panel, c(inward(x), inward(y)))
  }
  name <- estimate_label(panel$term, settings)
  keys <- data.frame(
    label = c(
      toString(c(name, panel$assume, panel$held)),
      paste(interval_name(settings), "includes 0"), "tipping line"
    ),
    col = plot_colours[c("data", "shade", "mark")],
    lty = c(1L, NA, 1L), lwd = c(1, NA, 3), pch = c(NA, 15L, NA)
  )
  is_shown <- c(TRUE, TRUE, length(crossing) > 0L)
  finish_panel(keys[is_shown, ], across, marked, settings)
  opposite_axis(4L, up)
}

#' An interval for each row of some `answers_of()`, in a panel for each term
#' @noRd
draw_intervals <- function(answers, settings, ...) {
  terms <- vapply(answers, `[[`, "", "term")
  shown <- utils::head(unique(terms), 9L)
  with_panels(length(shown), for (term in shown) {
    rows <- list2DF(join_rows(lapply(answers[terms == term], `[[`, "rows")))
    height <- rev(seq_len(nrow(rows)))
    open_panel(
      c(rows$conf.low, rows$conf.high, if (term != "(Intercept)") 0),
      c(0.6, nrow(rows) + 0.6), ...,
      labels = list(ylab = "", yaxt = "n", xlab = paste0(
        estimate_label(term, settings), ", with ", interval_name(settings)
      ))
    )
    graphics::abline(v = 0, col = plot_colours[["guide"]])
    colour <- plot_colours[["data"]]
    graphics::segments(rows$conf.low, height, rows$conf.high, col = colour)
    marked <- has_own_caution(rows, settings)
    symbol <- ifelse(marked, 4L, 19L)
    graphics::points(rows$estimate, height, pch = symbol, col = colour)
    graphics::text(
      rows$estimate, height, row_labels(rows, settings), pos = 3L, xpd = TRUE
    )
    finish_panel(NULL, NULL, marked, settings)
  })
}

#' Each row's assumption and shifts, as in "JR, delta = 2 in drug"
#' @noRd
row_labels <- function(rows, settings) {
  delta <- grid_of(rows, "delta", settings$groups)
  where <- group_words(settings$groups, settings)
  vapply(seq_len(nrow(rows)), function(i) {
    shifts <- paste0("delta = ", rounded(delta[i, ]), where)
    words <- c(rows[["assume"]][i], shifts[delta[i, ] != 0])
    if (length(words) > 0L) toString(words) else "MAR"
  }, "")
}
