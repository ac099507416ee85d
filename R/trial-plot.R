#' Plot who left a trial, and how their outcomes ran before
#'
#' Draws two panels for each arm of a trial, or for all the patients of a
#' dropout test.
#' 1. **Pattern.** Each patient is a thin row, dark at the recorded visits.
#'    Colours mark gaps, reasons for leaving, and values after an `event`.
#' 2. **Mean profiles.** Each line is the weighted mean outcome of the patients
#'    who share a last recorded visit, and ends with their number.
#'
#' Profiles that part show only that dropout is not *completely* at random. Look
#' for a turn just before patients leave: dropout may then follow a recorded
#' change, and the earlier visits belong in a test's `propensity`.
#'
#' @param x A [mar_trial()], or a result of [mar_dropout_test()].
#' @param which The numbers of the panels to draw. A trial with one visit has
#'   only the first.
#' @param ... Graphical parameters of each panel, such as `main` or `ylim`.
#' @return Invisibly, a list of two data frames. `pattern` has each `pattern`, a
#'   string with 1 for a recorded visit and 0 for a missed one, and its
#'   `patients`. `profiles` has the `last` recorded visit, its `patients`, and
#'   their `mean` at each `visit`. A trial adds its `reason` and `event` to the
#'   first, and its `arm` to both.
#' @examples
#' plot(mar_trial(
#'   change ~ baseline, antidepressant, patient, week, arm = therapy
#' ))
#' @export
plot.mar_trial <- function(x, which = 1:2, ...) {
  if (!is.numeric(which) || length(which) == 0L || !all(which %in% 1:2)) {
    abort("argument", "`which` must be 1, 2 or both.")
  }
  if (missing(which) && ncol(x$outcome) == 1L) {
    which <- 1L
  }
  x["reason"] <- list(shown_reasons(x))
  arms <- patients_by_arm(x)
  panels <- list(
    pattern = list(table = visit_patterns, draw = draw_pattern),
    profiles = list(table = mean_profiles, draw = draw_profiles)
  )[unique(which)]
  reasons <- if (1L %in% which) levels(x$reason)
  grid <- c(length(panels), length(arms))
  with_panels(prod(grid), footer = ceiling(length(reasons) / 2), {
    if (length(arms) %in% 2:4) {
      graphics::par(mfrow = grid)
    }
    drawn <- lapply(panels, draw_arms, x, arms, ...)
    key_of_reasons(reasons)
  })
  invisible(drawn)
}

#' Draw one kind of panel for each arm
#' @param panel A list of the functions that make its `table` and `draw` it.
#' @param arms A list from `patients_by_arm()`.
#' @return The arms' tables, joined.
#' @noRd
draw_arms <- function(panel, trial, arms, ...) {
  tables <- lapply(arms, panel$table, trial)
  joined <- do.call(rbind, unname(tables))
  if (!is.null(trial$arm)) {
    arm <- rep(names(arms), vapply(tables, nrow, 0L))
    joined$arm <- factor(arm, names(arms))
  }
  for (arm in seq_along(arms)) {
    title <- if (!is.null(trial$arm)) {
      level_words(names(arms)[[arm]], trial$arm_name)
    }
    panel$draw(tables[[arm]], joined, trial, title, ...)
  }
  joined
}

#' How many of some `patients` have each pattern of visits, reason and event
#' @noRd
visit_patterns <- function(patients, trial) {
  outcome <- take_rows(trial$outcome, patients)
  pattern <- do.call(paste0, as.data.frame(1L * unname(!is.na(outcome))))
  reason <- trial$reason[patients]
  event <- trial$event[patients]
  kind <- paste(pattern, as.integer(reason), event)
  shown <- which(!duplicated(kind))
  last <- last_recorded(outcome)
  shown <- shown[order(last[shown], kind[shown], decreasing = TRUE)]
  table <- data.frame(
    pattern = pattern[shown], patients = tabulate(match(kind, kind[shown]))
  )
  table$reason <- reason[shown]
  if (!is.null(event)) {
    table$event <- colnames(outcome)[event[shown]]
  }
  table
}

state_colours <- c(
  recorded = "#0B5394", "off treatment" = "#A58AE0", gap = "#56B4E9",
  left = "grey85"
)
reason_colours <- c(
  "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#C44E00", "#333333"
)

#' @param patterns One arm's `visit_patterns()`, and `all` those of all arms.
#' @param arm The arm's name, or `NULL`.
#' @noRd
draw_pattern <- function(patterns, all, trial, arm, ...) {
  recorded <- do.call(rbind, strsplit(patterns$pattern, "")) == "1"
  last <- last_recorded(ifelse(recorded, 1, NA))
  states <- ifelse(recorded, 1L, ifelse(col(recorded) < last, 3L, 4L))
  event <- match(patterns$event, colnames(trial$outcome))[row(states)]
  states[which(recorded & col(states) >= event)] <- 2L
  reason <- as.integer(patterns$reason)[row(states)]
  states <- states + ifelse(states == 4L & !is.na(reason), reason, 0L)
  patients <- patterns$patients
  open_visits(
    trial, c(0.5, ncol(states) + 0.5), seq_len(ncol(states)),
    c(0, sum(patients)), ...,
    labels = list(
      main = c(arm, "Pattern of dropout")[[1L]], ylab = "patients", bty = "n"
    )
  )
  top <- cumsum(patients)[row(states)]
  graphics::rect(
    col(states) - 0.47, top - patients[row(states)], col(states) + 0.47, top,
    col = c(state_colours, reason_colours)[states], border = NA
  )
  present <- state_colours[1:4 %in% states]
  margin_legend(data.frame(
    label = names(present), col = present, lty = 0L, lwd = 1, pch = 15L
  ))
}

# The reasons are the same in every panel, so their key is at the page's foot.
key_of_reasons <- function(reasons) {
  if (length(reasons) > 0L) {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"),
      paste("left:", reasons), fill = reason_colours, border = NA, xjust = 0.5,
      yjust = 0, ncol = min(length(reasons), 2L), bty = "n", cex = 0.9, xpd = NA
    )
  }
}

#' The mean at each visit, of the `patients` with each last recorded visit
#' @noRd
mean_profiles <- function(patients, trial) {
  outcome <- take_rows(trial$outcome, patients)
  last <- last_recorded(outcome)
  weights <- if (is.null(trial$weights)) 1 else trial$weights[patients]
  means <- rowsum(weights * outcome, last, na.rm = TRUE) /
    rowsum(weights * !is.na(outcome), last)
  cells <- which(!is.na(t(means)), arr.ind = TRUE)
  ends <- sort(unique(last))[cells[, 2L]]
  data.frame(
    last = colnames(outcome)[ends], patients = tabulate(last)[ends],
    visit = colnames(outcome)[cells[, 1L]], mean = t(means)[cells]
  )
}

#' @param profiles One arm's `mean_profiles()`, and `all` those of all arms.
#' @noRd
draw_profiles <- function(profiles, all, trial, arm, ...) {
  visits <- colnames(trial$outcome)
  times <- suppressWarnings(as.double(visits))
  if (!all(is.finite(times)) || is.unsorted(times, strictly = TRUE)) {
    times <- seq_along(visits)
  }
  room <- c(0, 0.2 * diff(range(times)))
  open_visits(
    trial, range(times) + room, times, all$mean, ...,
    labels = list(
      main = c(arm, "Mean profiles")[[1L]], ylab = paste("mean", trial$name)
    )
  )
  for (line in split(profiles, match(profiles$last, visits))) {
    stays <- line$last[[1L]] == visits[[length(visits)]]
    colour <- plot_colours[[if (stays) "data" else "mark"]]
    at <- times[match(line$visit, visits)]
    end <- nrow(line)
    graphics::lines(at, line$mean, col = colour, lwd = if (stays) 2.5 else 1.2)
    graphics::points(at[[end]], line$mean[[end]], pch = 19L, col = colour)
    graphics::text(
      at[[end]], line$mean[[end]], line$patients[[1L]], pos = 4L, cex = 0.8,
      col = colour
    )
  }
  margin_legend(data.frame(
    label = c("stayed", "left"), col = plot_colours[c("data", "mark")],
    lty = 1L, lwd = c(2.5, 1.2), pch = NA
  ))
}

#' Start a panel with a trial's visits along its foot
#' @param at The visits' positions.
#' @inheritParams open_panel
#' @noRd
open_visits <- function(trial, x, at, y, ..., labels) {
  labels <- c(labels, xlab = trial$visit_name, xaxt = "n")
  open_panel(x, y, ..., labels = labels)
  graphics::axis(1L, at, colnames(trial$outcome))
}
