# The axes and margins of a sensitivity analysis's plot. `found` is its
# `analysis_findings()`, and `panel` one of `panels_of()`.

#' The axis of a panel along which the group at the position `moving` moves
#' @param by_gamma Whether it shows gamma, even if the deltas are known.
#' @return A list of the distinct values `at` in increasing order, each row's
#'   `position` among them, the `parameter` that they are, and its `label`. By
#'   gamma, `opposite` has the other parameter's values and label, and `ticks`
#'   the positions at which to mark them.
#' @noRd
panel_axis <- function(panel, moving, found, by_gamma = FALSE) {
  values_of <- function(parameter) {
    grid_of(panel$rows, found, parameter)[, moving]
  }
  varied <- values_of(found$shift$parameter)
  first <- which(!duplicated(varied))
  delta <- sort(values_of("delta")[first], na.last = TRUE)
  # Far from 0, many gammas may give the same shift.
  is_telling <- isTRUE(all(diff(delta) > 1e-9 * diff(range(delta))))
  parameters <- unique(c(
    if (by_gamma) found$shift$parameter, if (is_telling) "delta",
    found$shift$parameter
  ))
  first <- first[order(values_of(parameters[[1L]])[first])]
  sides <- lapply(parameters, function(parameter) {
    list(
      parameter = parameter, at = values_of(parameter)[first],
      label = axis_label(parameter, found$study$groups[moving], found)
    )
  })
  # Between the values of the grid, the other parameter is not known.
  ticks <- which(signif(varied[first], 9L) %in% signif(pretty(varied), 9L))
  c(sides[[1L]], list(
    position = match(varied, varied[first]), opposite = sides[-1L],
    ticks = if (length(ticks) > 2L) ticks else seq_along(first)
  ))
}

axis_label <- function(parameter, group, found) {
  where <- in_group_words(group, found$study)
  if (parameter == "gamma") {
    meaning <- if (is.null(group)) ": log odds ratio of being recorded"
    return(bquote(gamma * .(paste0(where, meaning))))
  }
  scale <- c(sprintf("log %s", found$shift$multiplies), found$shift$scale)[[1L]]
  is_plain <- scale == "identity"
  brief <- paste0(where, ": shift", if (!is_plain) paste(" in", scale))
  text <- paste(brief, if (is_plain) "in" else "of", shifted_words(found))
  # A title that is longer than its panel would run into the next one's.
  fits <- graphics::strwidth(text, "inches") < 0.85 * min(graphics::par("fin"))
  bquote(delta * .(if (fits) text else brief))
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
estimate_label <- function(effect, found) {
  measure <- measure_table[effect$measure, ]
  paste0(
    if (measure$compares) {
      effect_words(effect, found)
    } else {
      paste0(outcome_words(found$study), ": ", measure$words)
    },
    if (effect$scale != "identity") paste0(" (", link_words(effect$scale), ")"),
    if (effect$is_average && measure$compares) paste0(" (", measure$words, ")")
  )
}

#' Draw the top of a panel: any second `axis`, and a legend with any caution
#' @param keys Those of `margin_legend()`, and `marked` the rows with a cross.
#' @noRd
finish_panel <- function(keys, axis, marked, found) {
  caution <- data.frame(
    label = c("caution", "caution: see print()"), col = "black", lty = NA,
    lwd = 1, pch = c(4L, NA)
  )
  keys <- rbind(keys, caution[c(any(marked), length(found$cautions) > 0L), ])
  if (nrow(keys) > 0L) {
    margin_legend(keys, 2.1 * length(axis$opposite), legend_folds(axis, found))
  }
  opposite_axis(3L, axis)
  graphics::box()
}

#' Whether a legend may take two lines: if it is long, or its panel narrow
#' @noRd
legend_folds <- function(axis, found) {
  is_narrow <- graphics::par("mfrow")[[2L]] > 1L
  !is.null(found$support) || is_narrow && length(axis$opposite) == 0L
}
