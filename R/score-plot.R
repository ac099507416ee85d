#' Plot the evidence behind a score test
#'
#' Draws up to four panels. In the first three, each point is the mean residual
#' of a bin of rows, with a bar of two standard errors that respect the design.
#' If the outcome is missing at random and both models are right, the points
#' scatter about zero. A dashed line is the pattern that the test looks for.
#'
#' 1. **Propensity part.** Whether a row was recorded, less its fitted chance,
#'    against the part of its predicted outcome that the propensity terms do not
#'    explain. The test takes a trend for dependence on the outcome.
#' 2. **Outcome part**, for S1 and S2. The outcome's residuals against the
#'    fitted chance of being recorded. Dependence on the outcome bends them, and
#'    so does a curve that the mean model lacks.
#' 3. **Mean model.** The same residuals against the fitted mean. A bend
#'    suggests that the model needs another term.
#' 4. **Power** at the 5% level against \eqn{\gamma}{gamma}, from [mar_power()].
#'
#' @param x A result of [mar_score_test()].
#' @param which The numbers of the panels to draw.
#' @param bins A whole number: the most bins in a panel. `NULL` takes from 5 to
#'   20, by the number of rows.
#' @param ... Graphical parameters of each panel, such as `main` or `ylim`.
#' @return Invisibly, a list named `propensity`, `outcome`, `mean` and `power`.
#'   The first three are data frames of each bin's `x`, `residual`, `std.error`,
#'   `pattern` and rows `n`, or `NULL` for a part that has no information and is
#'   not drawn. The last has `gamma` and `power`.
#' @examples
#' plot(mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp))
#' @export
plot.mar_score_test <- function(x, which = 1:4, bins = NULL, ...) {
  if (!is.numeric(which) || length(which) == 0L || !all(which %in% 1:4)) {
    abort("argument", "`which` must be some of the numbers 1 to 4.")
  }
  if (is.null(bins)) {
    bins <- min(max(round(sqrt(x$n) / 2.5), 5), 20)
  }
  check_count(bins, "bins")
  fit <- refit(migrated(x))
  fit$parts <- score_parts(x, fit)
  panels <- list(
    propensity = draw_propensity_part, outcome = draw_outcome_part,
    mean = draw_mean_check, power = draw_power
  )[unique(which)]
  empty <- names(panels) %in% rownames(fit$parts)[fit$parts$share == 0]
  drawn <- lapply(panels, function(draw) NULL)
  if (all(empty)) {
    warn(
      "empty_plot", "There is nothing to draw, as this test has no ",
      "information in that part of the score."
    )
  }
  drawn[!empty] <- with_panels(sum(!empty), {
    if (sum(!empty) == 3L) {
      graphics::layout(rbind(1:2, 3L))
    }
    lapply(panels[!empty], function(draw) draw(fit, bins, ...))
  })
  invisible(drawn)
}

draw_propensity_part <- function(fit, bins, ...) {
  rows <- fit$rows
  # The derivative of pi in the linear predictor is pi a.
  density <- rows$probability * rows$log_slope
  residual <- rows$d - rows$probability
  r <- rows$r
  score <- fit$scores[[1L]]
  if (is_flexible(fit)) {
    flexible <- core_flexible_rows(fit$handle)
    residual <- density * flexible$deviation / rows$weight
    r <- flexible$r
    score <- flexible$score
  }
  pattern <- score / sum(rows$weight * r^2) * density * r
  binned <- bin_residuals(
    r * fit$scale, residual, pattern, rows$weight > 0, fit, bins
  )
  draw_bins(binned, ..., labels = list(
    main = part_title("Propensity part", fit, 1L),
    xlab = paste("Predicted", fit$problem$name, "beyond the propensity terms"),
    ylab = "Share recorded, less fitted"
  ))
}

draw_outcome_part <- function(fit, bins, ...) {
  rows <- fit$rows
  pattern <- NULL
  if (!has_own_density(fit$problem)) {
    shape <- rows$q * rows$v / max(rows$v)
    slope <- fit$scores[[2L]] / sum(rows$k * rows$d * rows$q * shape)
    pattern <- slope * shape * fit$scale
  }
  binned <- bin_residuals(
    rows$probability, rows$e * fit$scale, pattern, rows$d > 0, fit, bins
  )
  draw_bins(binned, ..., labels = list(
    main = part_title("Outcome part", fit, 2L),
    xlab = "Fitted chance of being recorded",
    ylab = paste("Residual of", fit$problem$name)
  ))
}

draw_mean_check <- function(fit, bins, ...) {
  rows <- fit$rows
  binned <- bin_residuals(
    rows$mean, rows$e * fit$scale, NULL, rows$d > 0, fit, bins
  )
  draw_bins(binned, ..., labels = list(
    main = "Mean model", xlab = paste("Predicted", fit$problem$name),
    ylab = paste("Residual of", fit$problem$name)
  ))
}

draw_power <- function(fit, bins, ...) {
  pilot <- as_pilot(fit)
  sides <- tested_sides(pilot$alternative)
  unit <- effect_unit(fit)
  marks <- detectable_effect(pilot, unit)[c("gamma", "negative.gamma")]
  marks <- unlist(marks, use.names = FALSE)
  marks <- marks[is.finite(marks) & marks != 0]
  end <- if (length(marks) > 0L) 1.5 * max(abs(marks)) else 3 / pilot$step
  gamma <- sort(unique(c(outer(end * 0:18 / 18, sides))))
  curve <- data.frame(gamma = gamma, power = power_at(pilot, gamma))
  meaning <- paste("(> 0: larger", fit$problem$name, "is recorded more often)")
  open_panel(gamma, 0:1, ..., labels = list(
    xlab = bquote(gamma ~ .(meaning)), ylab = "Power at the 5% level"
  ))
  graphics::abline(h = 0.8, v = marks, lty = 3L, col = plot_colours[["guide"]])
  graphics::lines(curve, lwd = 2, col = plot_colours[["data"]])
  graphics::points(
    marks, rep(0.8, length(marks)), pch = 19L, col = plot_colours[["mark"]]
  )
  odds_axis(unit)
  curve
}

#' Mark gamma as an odds ratio along the top of a panel
#' @param unit An `effect_unit()`.
#' @noRd
odds_axis <- function(unit) {
  if (!unit$is_odds) {
    return(invisible())
  }
  ends <- sort(pmin(pmax(graphics::par("usr")[1:2] * unit$step, -600), 600))
  ratios <- if (diff(ends) < 2) {
    pretty(exp(ends))
  } else if (diff(ends) < 10) {
    grDevices::axisTicks(ends / log(10), log = TRUE)
  } else {
    10^pretty(ends / log(10))
  }
  ratios <- ratios[ratios > 0]
  graphics::axis(
    3L, log(ratios) / unit$step, rounded(ratios, 6L),
    cex.axis = 0.8, mgp = c(3, 0.35, 0), tcl = -0.25
  )
  graphics::mtext(
    paste("odds ratio", unit$words), line = 1.15,
    cex = 0.8 * graphics::par("cex")
  )
}

part_title <- function(name, fit, part) {
  if (is_flexible(fit)) {
    return(sprintf("Flexible test\nz = %.2f", fit$parts$z[[part]]))
  }
  sprintf(
    "%s\nz = %.2f, %s of the information", name,
    fit$parts$z[[part]], percent(fit$parts$share[[part]])
  )
}

draw_bins <- function(binned, ..., labels) {
  low <- binned$residual - 2 * binned$std.error
  high <- binned$residual + 2 * binned$std.error
  open_panel(
    binned$x, c(0, low, high, binned$pattern), ...,
    labels = c(labels, cex.main = 1)
  )
  graphics::abline(h = 0, col = plot_colours[["guide"]])
  graphics::lines(
    binned$x, binned$pattern, lty = 2L, lwd = 1.5, col = plot_colours[["mark"]]
  )
  graphics::segments(binned$x, low, y1 = high, col = plot_colours[["data"]])
  graphics::points(
    binned$x, binned$residual, pch = 19L, col = plot_colours[["data"]]
  )
  binned
}

#' Weighted means of residuals in bins of about equal size
#' @param x,residual,pattern A double for each row; `pattern` may be `NULL`.
#' @param used A logical: the rows to take.
#' @param fit A `refit()`.
#' @noRd
bin_residuals <- function(x, residual, pattern, used, fit, bins) {
  k <- fit$rows$k[used]
  bin <- assign_bins(x[used], bins)
  totals <- rowsum(k * cbind(1, x[used], residual[used], pattern[used]), bin)
  means <- totals / totals[, 1L]
  # The variance of a bin's mean is that of the sum of its rows' influences.
  # They are divided by `size` so that their squares cannot overflow.
  size <- max(abs(residual[used]))
  influence <- k * (residual[used] - means[bin, 3L]) / totals[bin, 1L] / size
  variances <- if (is.null(c(fit$problem$cluster, fit$problem$survey$df))) {
    drop(rowsum(influence^2, bin))
  } else {
    terms <- matrix(0, length(used), nrow(totals))
    terms[cbind(which(used), bin)] <- influence
    diag(total_covariance(terms, fit$problem))
  }
  data.frame(
    x = means[, 2L], residual = means[, 3L], std.error = size * sqrt(variances),
    pattern = if (is.null(pattern)) NA_real_ else means[, 4L],
    n = tabulate(bin), row.names = NULL
  )
}

#' Number the bins from 1, keeping together values that differ only by rounding
#' @noRd
assign_bins <- function(x, bins) {
  width <- diff(range(x))
  if (width == 0) {
    return(rep(1L, length(x)))
  }
  x <- round((x - min(x)) / width, 9L)
  breaks <- unique(x)
  if (length(breaks) > bins) {
    breaks <- stats::quantile(x, seq_len(bins) / bins, type = 1L, names = FALSE)
  }
  findInterval(x, sort(unique(breaks)), left.open = TRUE) + 1L
}
