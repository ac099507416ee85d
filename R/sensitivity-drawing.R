# The three pictures of a sensitivity analysis: curves, a map and intervals.
# `found` is its `analysis_findings()`, and `panel` one of `panels_of()`.

#' Mark the estimate with no shift by the name of its assumption
#' @param side Where the name goes, as `adj` of `text()`.
#' @noRd
mark_origin <- function(x, y, panel, side) {
  graphics::points(x, y, pch = 19L, cex = 1.2, xpd = TRUE)
  graphics::text(x, y, c(panel$assume, "MAR")[[1L]], adj = side, font = 2L)
}

draw_curves <- function(panel, found, ...) {
  set <- found$set
  axis <- panel_axis(panel, panel$moving, found, is.null(found$study$groups))
  rows <- panel$rows[match(seq_along(axis$at), axis$position), ]
  is_effect <- measure_table[panel$effect$measure, "compares"]
  # How far an effect is from zero is what the reader wants to see.
  open_panel(
    axis$at, c(rows$conf.low, rows$conf.high, if (is_effect) 0), ...,
    labels =
      list(xlab = axis$label, ylab = estimate_label(panel$effect, found)),
    above = length(axis$opposite) + 1L
  )
  shade_confidence_set(set)
  hatched <- hatch_unattainable(panel, list(axis))
  graphics::abline(
    h = if (panel$effect$has_null) 0, v = 0, col = plot_colours[["guide"]]
  )
  graphics::matlines(
    axis$at, rows[c("estimate", "conf.low", "conf.high")],
    lty = 1L, lwd = c(2.5, 1, 1), col = plot_colours[["data"]]
  )
  marked <- rows$is_marked
  graphics::points(axis$at[marked], rows$estimate[marked], pch = 4L)
  is_own <- panel$tips$moving == panel$moving & panel$at_origin
  tips <- panel$tips[[axis$parameter]][is_own]
  tips <- tips[tips >= min(axis$at) & tips <= max(axis$at)]
  graphics::abline(v = tips, lty = 2L, lwd = 1.5, col = plot_colours[["mark"]])
  if (panel$at_origin && !is.null(panel$estimate) &&
        prod(range(axis$at)) <= 0) {
    is_rising <- rows$estimate[[nrow(rows)]] > rows$estimate[[1L]]
    side <- inward(axis$at)
    clear <- if (is_rising == (side < 0)) 1.5 else -0.5
    mark_origin(0, panel$estimate$estimate, panel, c(side, clear))
  }
  doubt <- if (length(attr(set, "cautions")) > 0L) " (see the test's cautions)"
  keys <- data.frame(
    label = c(
      toString(c(
        "estimate", interval_words(found), panel$assume, panel$fixed
      )),
      paste0("gamma not rejected", doubt), "tipping point"
    ),
    col = plot_colours[c("data", "shade", "mark")],
    lty = c(1L, NA, 2L), lwd = c(2.5, NA, 1.5), pch = c(NA, 15L, NA)
  )
  is_shown <- c(TRUE, NROW(set) > 0L, length(tips) > 0L)
  finish_panel(rbind(keys[is_shown, ], hatched), axis, marked, found)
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

#' Hatch the shifts that no possible values could give
#' @param axes A list of the `panel_axis()` across and, for a map, that upwards.
#' @return Its key for `margin_legend()`, or `NULL` if none is in the panel.
#' @noRd
hatch_unattainable <- function(panel, axes) {
  box <- graphics::par("usr")
  strips <- NULL
  for (k in which(vapply(axes, `[[`, "", "parameter") == "delta")) {
    limits <- panel$limits[, panel$moving[[k]]]
    ends <- range(axes[[k]]$at)
    # A strip is the box, with its other edge drawn in to the limit.
    is_within <- c(limits[[1L]] > ends[[1L]], limits[[2L]] < ends[[2L]])
    for (side in which(is_within)) {
      strips <- rbind(strips, replace(box, 2L * k + 1L - side, limits[[side]]))
    }
  }
  if (is.null(strips)) {
    return(NULL)
  }
  colour <- plot_colours[["guide"]]
  graphics::rect(
    strips[, 1L], strips[, 3L], strips[, 2L], strips[, 4L], density = 12,
    col = colour, border = NA
  )
  data.frame(
    label = "not attainable", col = colour, lty = NA, lwd = 1,
    pch = utf8ToInt("/")
  )
}

#' The tipping-point map: one coefficient over two groups' shifts
#' @noRd
draw_map <- function(panel, found, ...) {
  rows <- panel$rows
  across <- panel_axis(panel, panel$moving[[1L]], found)
  up <- panel_axis(panel, panel$moving[[2L]], found)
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
  is_judged <- !anyNA(rows$conclusion)
  limits <- list(surface(rows$conf.low), -surface(rows$conf.high))[is_judged]
  graphics::rect(
    min(x), min(y), max(x), max(y), border = NA,
    col = if (is_judged) plot_colours[["shade"]]
  )
  for (z in Filter(function(z) any(z > 0), limits)) {
    graphics::.filled.contour(x, y, z, c(0, 2 * max(z)), "white")
  }
  hatched <- hatch_unattainable(panel, list(across, up))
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
  marked <- rows$is_marked
  graphics::points(
    x[across$position[marked]], y[up$position[marked]],
    pch = 4L, cex = 0.5, col = plot_colours[["guide"]]
  )
  if (panel$at_origin && prod(range(x)) <= 0 && prod(range(y)) <= 0) {
    mark_origin(0, 0, panel, c(inward(x), inward(y)))
  }
  name <- estimate_label(panel$effect, found)
  keys <- data.frame(
    label = c(
      toString(c(name, panel$assume, panel$fixed)),
      paste(interval_words(found), "includes 0"), "tipping line"
    ),
    col = plot_colours[c("data", "shade", "mark")],
    lty = c(1L, NA, 1L), lwd = c(1, NA, 3), pch = c(NA, 15L, NA)
  )
  is_shown <- c(TRUE, is_judged, length(crossing) > 0L)
  finish_panel(rbind(keys[is_shown, ], hatched), across, marked, found)
  opposite_axis(4L, up)
}

#' An interval for each row of some the answers, in a panel for each term
#' @noRd
draw_intervals <- function(answers, found, ...) {
  terms <- vapply(answers, function(answer) answer$effect$term, "")
  shown <- utils::head(unique(terms), 9L)
  with_panels(length(shown), for (term in shown) {
    rows <- list2DF(join_rows(lapply(answers[terms == term], `[[`, "rows")))
    effect <- answers[[match(term, terms)]]$effect
    is_effect <- measure_table[effect$measure, "compares"]
    height <- rev(seq_len(nrow(rows)))
    open_panel(
      c(rows$conf.low, rows$conf.high, if (is_effect) 0),
      c(0.6, nrow(rows) + 0.6), ...,
      labels = list(ylab = "", yaxt = "n", xlab = paste0(
        estimate_label(effect, found), ", with ", interval_words(found)
      ))
    )
    graphics::abline(v = if (effect$has_null) 0, col = plot_colours[["guide"]])
    colour <- plot_colours[["data"]]
    graphics::segments(rows$conf.low, height, rows$conf.high, col = colour)
    marked <- rows$is_marked
    symbol <- ifelse(marked, 4L, 19L)
    graphics::points(rows$estimate, height, pch = symbol, col = colour)
    graphics::text(
      rows$estimate, height, row_labels(rows, found), pos = 3L, xpd = TRUE
    )
    finish_panel(NULL, NULL, marked, found)
  })
}

#' Each row's assumption and shifts, as in "JR, delta = 2 in drug"
#' @noRd
row_labels <- function(rows, found) {
  delta <- grid_of(rows, found, "delta")
  where <- in_group_words(found$study$groups, found$study)
  vapply(seq_len(nrow(rows)), function(i) {
    shifts <- paste0("delta = ", rounded(delta[i, ]), where)
    words <- c(rows[["assume"]][i], shifts[delta[i, ] != 0])
    if (length(words) > 0L) toString(words) else "MAR"
  }, "")
}
