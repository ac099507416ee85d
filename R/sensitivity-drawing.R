# The three pictures of a sensitivity analysis: curves, a map and intervals.
# `found` is its `analysis_findings()`, and `panel` one of `panels_of()`.

draw_curves <- function(panel, found, ...) {
  set <- found$set
  axis <- panel_axis(panel, panel$moving, found, is.null(found$study$groups))
  rows <- panel$rows[match(seq_along(axis$at), axis$position), ]
  is_effect <- is_judged_effect(panel$effect, found)
  null <- if (panel$effect$has_null) panel$effect$null
  # How far an effect is from its null value is what the reader wants to see.
  open_panel(
    axis$at, c(rows$conf.low, rows$conf.high, if (is_effect) null), ...,
    labels =
      list(xlab = axis$label, ylab = estimate_label(panel$effect, found)),
    above = length(axis$opposite) + 1L + legend_folds(axis, found)
  )
  shade_confidence_set(set)
  added <- rbind(
    shade_support(panel, list(axis), found),
    hatch_unattainable(panel, list(axis))
  )
  graphics::abline(h = null, v = 0, col = plot_colours[["guide"]])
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
        "estimate", interval_words(found), panel$visit, panel$assume,
        panel$fixed
      )),
      paste0("gamma not rejected", doubt), "tipping point"
    ),
    col = plot_colours[c("data", "shade", "mark")],
    lty = c(1L, NA, 2L), lwd = c(2.5, NA, 1.5), pch = c(NA, 15L, NA)
  )
  is_shown <- c(TRUE, NROW(set) > 0L, length(tips) > 0L)
  finish_panel(rbind(keys[is_shown, ], added), axis, marked, found)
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
    above = length(across$opposite) + 1L + legend_folds(across, found)
  )
  # The interval excludes the null value where either of these is positive. Each
  # is nearly a plane, and so interpolates well.
  null <- panel$effect$null
  is_judged <- !anyNA(rows$conclusion)
  limits <- list(surface(rows$conf.low) - null, null - surface(rows$conf.high))
  limits <- limits[is_judged]
  graphics::rect(
    min(x), min(y), max(x), max(y), border = NA,
    col = if (is_judged) plot_colours[["shade"]]
  )
  for (z in Filter(function(z) any(z > 0), limits)) {
    graphics::.filled.contour(x, y, z, c(0, 2 * max(z)), "white")
  }
  axes <- list(across, up)
  added <-
    rbind(shade_support(panel, axes, found), hatch_unattainable(panel, axes))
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
  added <- rbind(mark_joint(panel, axes, found), added)
  name <- estimate_label(panel$effect, found)
  keys <- data.frame(
    label = c(
      toString(c(name, panel$visit, panel$assume, panel$fixed)),
      paste(interval_words(found), "includes", rounded(null, 7L)),
      "tipping line"
    ),
    col = plot_colours[c("data", "shade", "mark")],
    lty = c(1L, NA, 1L), lwd = c(1, NA, 3), pch = c(NA, 15L, NA)
  )
  is_shown <- c(TRUE, is_judged, length(crossing) > 0L)
  finish_panel(rbind(keys[is_shown, ], added), across, marked, found)
  opposite_axis(4L, up)
}

#' An interval for each row of some the answers, in a panel for each term
#' @noRd
draw_intervals <- function(answers, found, ...) {
  terms <- vapply(answers, function(answer) answer$effect$term, "")
  shown <- utils::head(unique(terms), 9L)
  with_panels(length(shown), for (term in shown) {
    rows <- list2DF(join_rows(lapply(answers[terms == term], function(one) {
      one$rows$visit <- one$visit
      one$rows
    })))
    effect <- answers[[match(term, terms)]]$effect
    is_effect <- is_judged_effect(effect, found)
    null <- if (effect$has_null) effect$null
    height <- rev(seq_len(nrow(rows)))
    open_panel(
      c(rows$conf.low, rows$conf.high, if (is_effect) null),
      c(0.6, nrow(rows) + 0.6), ...,
      labels = list(ylab = "", yaxt = "n", xlab = paste0(
        estimate_label(effect, found), ", with ", interval_words(found)
      ))
    )
    graphics::abline(v = null, col = plot_colours[["guide"]])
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

#' Each row's visit, assumption and shifts, as in "JR, delta = 2 in drug"
#' @noRd
row_labels <- function(rows, found) {
  delta <- grid_of(rows, found, "delta")
  where <- in_group_words(found$study$groups, found$study)
  vapply(seq_len(nrow(rows)), function(i) {
    shifts <- paste0("delta = ", rounded(delta[i, ]), where)
    words <- c(rows$visit[i], rows[["assume"]][i], shifts[delta[i, ] != 0])
    if (length(words) > 0L) toString(words) else "MAR"
  }, "")
}
