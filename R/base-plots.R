# The colours and panels of every plot.

plot_colours <- c(
  data = "#0B5394", mark = "#C44E00", guide = "grey55", shade = "grey88",
  support = "#007A5A"
)

#' The colours of numbered series, which colour-blind readers can tell apart
#' @noRd
series_colour <- function(index) {
  further <- grDevices::palette.colors(palette = "Okabe-Ito")[c(4L, 8L, 1:3)]
  rep_len(c(plot_colours[c("data", "mark")], further), max(index))[index]
}

#' Evaluate `code` with room for some panels, and put `par()` back
#'
#' One panel leaves the layout alone, so that it can join the user's own.
#' @param footer The lines to keep free at the foot of the page.
#' @noRd
with_panels <- function(count, code, footer = 0) {
  if (count > 1L || footer > 0) {
    # Setting mfrow resets cex and mex, so they are restored after it.
    before <- graphics::par(c("mfrow", "cex", "mex", "mar", "oma", "mgp"))
    on.exit(graphics::par(before))
    columns <- ceiling(sqrt(count))
    graphics::par(
      mfrow = c(ceiling(count / columns), columns), mar = c(3.8, 3.8, 3.6, 1),
      oma = before$oma + c(footer, 0, 0, 0), mgp = c(2.3, 0.7, 0)
    )
  }
  code
}

#' Start an empty panel that covers `x` and `y`
#' @param ... The user's graphical parameters, which override the `labels`.
#' @param above How many axes and legends will stand above the panel. A title
#'   is set above them.
#' @noRd
open_panel <- function(x, y, ..., labels, above = 0L) {
  arguments <- c(
    list(x = range(x, finite = TRUE), y = range(y, finite = TRUE), type = "n"),
    utils::modifyList(labels, list(...))
  )
  is_raised <- above > 1L & endsWith(names(arguments), "main")
  do.call(graphics::plot.default, arguments[!is_raised], quote = TRUE)
  line <- min(3.1, graphics::par("mar")[[3L]] - 1)
  do.call(graphics::title, c(arguments[is_raised], line = line), quote = TRUE)
}

#' A legend above a panel, small enough to fit its width
#' @param keys A data frame with a row for each entry: its `label`, `col`,
#'   `lty`, `lwd` and `pch`, of which 15 is a patch of colour.
#' @param line The line of the margin on which it stands.
#' @param folds Whether it may take a second line, if it has over three entries.
#' @noRd
margin_legend <- function(keys, line = 0, folds = FALSE) {
  if (folds && nrow(keys) > 3L) {
    ends <- cumsum(nchar(keys$label) + 8L)
    first <- seq_len(which.min(abs(ends - max(ends) / 2)))
    margin_legend(keys[first, ], line + 0.9)
    keys <- keys[-first, ]
  }
  top <- graphics::grconvertY(1, "npc", "lines") + line + 0.6
  draw <- function(cex, plot) {
    graphics::legend(
      graphics::grconvertX(0.5, "npc"), graphics::grconvertY(top, "lines"),
      paste0(keys$label, "  "),
      col = keys$col, lty = keys$lty, lwd = keys$lwd, pch = keys$pch,
      pt.cex = ifelse(keys$pch %in% c(0L, 15L, 18L), 2.2, 1) * cex, cex = cex,
      horiz = TRUE, text.width = NA, seg.len = 1.5, xjust = 0.5, yjust = 0.5,
      bty = "n", xpd = NA, plot = plot
    )
  }
  room <- abs(diff(graphics::par("usr")[1:2]) / draw(0.85, FALSE)$rect$w)
  draw(0.85 * min(1, 1.1 * room), TRUE)
}
