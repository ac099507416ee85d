#' Plot and print a screen
#'
#' Up to 30 tests are drawn by name, as their statistics. More are drawn as a
#' quantile plot of the p-values, which follow the diagonal if every outcome is
#' missing at random and the models hold. A lift along the whole line suggests a
#' fault in the shared models rather than in single outcomes.
#'
#' `print()` spells out the first ten notes and cautions below the table.
#'
#' @param x A result of [mar_screen()].
#' @param level A number: tests whose adjusted p-value is below it are marked.
#' @param row.names A logical: whether to print the numbers of the rows.
#' @param ... Graphical parameters, or arguments of [print.data.frame()].
#' @return `x`, invisibly. `tidy()` gives a plain data frame.
#' @examples
#' plot(mar_screen(cbind(Ozone, Solar.R) ~ Wind + Temp, airquality,
#'                 propensity = ~Temp))
#' @export
plot.mar_screen <- function(x, level = 0.05, ...) {
  check_number(level, "level", above = 0, below = 1)
  needed <- c("outcome", "n", "statistic", "p.value", "p.adjusted")
  if (!all(needed %in% names(x))) {
    abort("argument", "`x` has lost columns that `mar_screen()` gave it.")
  }
  if (all(is.na(x$p.value))) {
    abort("argument", "No outcome could be tested: see the column `note`.")
  }
  marked <- x$p.adjusted < level
  style <- list(
    pch = ifelse(marked, 19L, 1L),
    col = plot_colours[ifelse(marked, "mark", "data")]
  )
  key <- paste0(
    "Filled: adjusted p < ", level, " (", sum(marked, na.rm = TRUE), " of ",
    count_of(sum(!is.na(marked)), "test"), ")"
  )
  draw <- if (nrow(x) <= 30L) draw_statistics else draw_quantiles
  draw(x, style, key, ...)
  invisible(x)
}

#' @rdname plot.mar_screen
#' @export
print.mar_screen <- function(x, ...,
                             row.names = TRUE) { # nolint: object_name_linter.
  check_unused(..., .generic = "print")
  shown <- as.data.frame(x)
  remarks <- intersect(c("note", "caution"), names(shown))
  texts <- setdiff(unlist(shown[remarks]), c(NA, ""))
  shown[remarks] <- lapply(shown[remarks], function(column) {
    ifelse(column %in% texts, paste0("[", match(column, texts), "]"), "")
  })
  columns <- c(setdiff(names(shown), remarks), rev(remarks))
  print(shown[columns], ..., row.names = row.names)
  lines <- sprintf("[%d] %s", seq_along(texts), texts)
  if (length(lines) > 10L) {
    lines <- c(lines[1:10], "The other notes and cautions are in the table.")
  }
  if (any(nzchar(x[["caution"]]))) {
    lines <- c(lines, "See ?mar_cautions for what to do about a caution.")
  }
  writeLines(strwrap(lines, exdent = 4L))
  invisible(x)
}

#' @rdname plot.mar_screen
#' @export
tidy.mar_screen <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  structure(as.data.frame(x), version = NULL)
}

#' @param style The `pch` and `col` of each row.
#' @param key A line that explains them.
#' @param ... The user's graphical parameters.
#' @noRd
draw_statistics <- function(x, style, key, ...) {
  groups <- x[setdiff(seq_len(match("n", names(x)) - 1L), 1L)]
  labels <- do.call(paste, c(
    list(x$outcome), unname(Map(paste, names(groups), "=", groups)), sep = ", "
  ))
  width <- max(graphics::strwidth(labels, "inches")) + 0.4
  margins <- graphics::par("mai")
  margins[[2L]] <- min(width, graphics::par("fin")[[1L]] / 2)
  previous <- graphics::par(mai = margins)
  on.exit(graphics::par(previous))
  at <- rev(seq_along(labels))
  reach <- max(3, abs(x$statistic), na.rm = TRUE)
  open_panel(c(-reach, reach), c(0.5, nrow(x) + 0.5), ..., labels = list(
    yaxt = "n", ylab = "",
    xlab = "z (positive: larger values more often recorded)"
  ))
  graphics::points(x$statistic, at, pch = style$pch, col = style$col)
  graphics::abline(v = 0, col = plot_colours[["guide"]])
  graphics::axis(2L, at, labels, las = 1L)
  graphics::text(
    0, at, ifelse(is.na(x$statistic), "not tested", ""), pos = 4L,
    col = plot_colours[["guide"]], cex = 0.8
  )
  graphics::mtext(key, line = 0.3, cex = 0.85)
}

draw_quantiles <- function(x, style, key, ...) {
  tested <- order(x$p.value, na.last = NA)
  count <- length(tested)
  rank <- seq_len(count)
  expected <- -log10(stats::qbeta(0.5, rank, count + 1 - rank))
  # The pointwise 95% band of independent uniform p-values
  band <- -log10(stats::qbeta(
    rep(c(0.025, 0.975), each = count), c(rank, rev(rank)),
    count + 1 - c(rank, rev(rank))
  ))
  observed <- -log10(pmax(x$p.value[tested], .Machine$double.xmin))
  open_panel(expected, c(0, observed, band), ..., labels = list(
    xlab = expression("Expected under MAR," ~ -log[10] ~ p),
    ylab = expression("Observed" ~ -log[10] ~ p)
  ))
  graphics::polygon(
    c(expected, rev(expected)), band, col = plot_colours[["shade"]], border = NA
  )
  graphics::abline(0, 1, col = plot_colours[["guide"]])
  graphics::points(
    expected, observed, pch = style$pch[tested], col = style$col[tested],
    cex = 0.7
  )
  graphics::mtext(
    paste0(key, ". Grey: pointwise 95% band"), line = 0.3, cex = 0.85
  )
}
