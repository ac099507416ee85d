# The points and regions that are marked on the plot of a sensitivity analysis.
# `found` and `panel` are as in sensitivity-drawing.R.

#' Mark the estimate with no shift by the name of its assumption
#' @param side Where the name goes, as `adj` of `text()`.
#' @noRd
mark_origin <- function(x, y, panel, side) {
  graphics::points(x, y, pch = 19L, cex = 1.2, xpd = TRUE)
  graphics::text(x, y, c(panel$assume, "MAR")[[1L]], adj = side, font = 2L)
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

#' Show the shifts that the data support
#'
#' An arrow stands for a side that lies beyond the panel, or has no limit.
#' @inherit hatch_unattainable params return
#' @noRd
shade_support <- function(panel, axes, found) {
  table <- found$support$table[panel$moving, ]
  if (is.null(table) || anyNA(table$conf.low) || !panel$at_origin) {
    return(NULL)
  }
  box <- graphics::par("usr")
  sides <- c(rbind(table$conf.low, table$conf.high), -Inf, Inf)[1:4]
  lower <- rep(box[c(1L, 3L)], each = 2L)
  upper <- rep(box[c(2L, 4L)], each = 2L)
  room <- (upper - lower) / 20
  shown <- pmin(pmax(sides, lower - room), upper + room)
  colour <- plot_colours[["support"]]
  is_clear <- grDevices::dev.capabilities("semiTransparency")[[1L]]
  graphics::rect(
    shown[[1L]], shown[[3L]], shown[[2L]], shown[[4L]], border = colour,
    lwd = 2, col = if (isTRUE(is_clear)) grDevices::adjustcolor(colour, 0.18)
  )
  inside <- pmin(pmax(sides, lower), upper)
  for (side in which(inside != sides & seq_len(4L) <= 2L * length(axes))) {
    from <- to <- c(mean(inside[1:2]), mean(inside[3:4]))
    k <- (side + 1L) %/% 2L
    to[[k]] <- inside[[side]]
    from[[k]] <- to[[k]] - sign(sides[[side]] - inside[[side]]) * room[[side]]
    graphics::arrows(
      from[[1L]], from[[2L]], to[[1L]], to[[2L]], 0.08, col = colour, lwd = 2
    )
  }
  cautions <- names(found$support$cautions)
  notes <- c(
    paste("excluding", toString(found$support$exclusion, width = 24L)),
    if (any(cautions %in% c("wide_range", "untested"))) {
      "weak test"
    } else if (length(cautions) > 0L) {
      "caution"
    }
  )
  label <- sprintf("supported by the data (%s)", paste(notes, collapse = "; "))
  data.frame(label, col = colour, lty = NA, lwd = 2, pch = 0L)
}

#' Mark the joint tipping point of a map, and the line from 0 to it
#' @inherit hatch_unattainable params return
#' @noRd
mark_joint <- function(panel, axes, found) {
  shifts <- panel$joint$shifts
  at <- shifts$delta[match(found$study$groups[panel$moving], shifts$group)]
  is_shown <- function(axis, value) {
    axis$parameter == "delta" && isTRUE(prod(range(axis$at) - value) <= 0)
  }
  if (is.null(at) || !panel$at_origin || !all(mapply(is_shown, axes, at))) {
    return(NULL)
  }
  colour <- plot_colours[["mark"]]
  graphics::segments(0, 0, at[[1L]], at[[2L]], col = colour, lty = 2L)
  graphics::points(at[[1L]], at[[2L]], pch = 18L, cex = 2.2, col = colour)
  data.frame(label = "joint point", col = colour, lty = NA, lwd = 1, pch = 18L)
}
