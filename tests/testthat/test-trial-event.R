long <- with_events(simulate_visits())
expected <- as.integer(long$off[1:300])
events <- function(long, ...) visits_trial(long, event = ~off, ...)$event
relabelled <- function(labels, off = labels) {
  replace(long, c("week", "off"), list(labels[long$week], off[long$off]))
}

test_that("an event is the column of its visit, on any scale", {
  weeks <- paste("Week", c(2, 4, 8, 12))
  stages <- c("start", "mid", "late", "end")
  scales <- list(
    relabelled(c(2, 4, 8, 12)), relabelled(weeks), relabelled(factor(weeks)),
    relabelled(weeks, toupper(weeks)), relabelled(1:4, paste0(1:4, ".0")),
    relabelled(factor(stages, stages), stages),
    relabelled(1:4 / 3, signif(1:4 / 3, 7)),
    relabelled(as.Date("2024-01-01") + 7 * 1:4)
  )
  for (data in scales) expect_identical(expect_silent(events(data)), expected)
  expect_null(visits_trial(long)$event)
  expect_identical(events(transform(long, off = NA)), rep(NA_integer_, 300))
  skip_if_not_installed("haven")
  labelled <- haven::labelled(1:4 * 10, setNames(1:4 * 10, stages))
  for (off in list(labelled, 1:4 * 10, stages)) {
    expect_identical(events(relabelled(labelled, off)), expected)
  }
  expect_identical(events(relabelled(1:4 * 10, labelled)), expected)
})

test_that("an event may be in one row, with the others blank", {
  long$off <- ifelse(long$week == 2 & !is.na(long$off), long$off, "")
  expect_identical(events(long[rev(seq_len(nrow(long))), ]), expected)
})

test_that("in wide data an event is a visit's name, or else its position", {
  wide <- widen(long)
  read <- function(formula, ...) mar_trial(formula, wide, ...)$event
  plain <- cbind(y1, y2, y3, y4) ~ base
  expect_identical(read(plain, event = off), expected)
  expect_identical(read(plain, event = paste0("y", 1:4)[off]), expected)
  weeks <- cbind(`2` = y1, `3` = y2, `4` = y3, `6` = y4) ~ base
  expect_identical(read(weeks, event = off), expected - 1L)
})

test_that("a visit that is not in the trial gives way to the next", {
  for (data in list(long, relabelled(paste("Week", c(2, 4, 8, 12))))) {
    data$number <- long$week
    expect_identical(
      events(data, subset = number != 2), c(NA, 2L, 2L, 3L)[expected]
    )
    expect_identical(
      events(data, subset = number < 4), c(NA, 2L, 3L, NA)[expected]
    )
  }
  long$off[long$id == 3] <- 0
  expected[[3]] <- 1L
  opening <- transform(long[long$week == 1, ], week = 0)
  expect_identical(events(rbind(transform(opening, y = NA), long)), expected)
  trial <- visits_trial(rbind(transform(opening, y = base), long), event = off)
  expect_identical(trial$event[1:3], c(4L, 5L, 1L))
  expect_identical(after_baseline(trial)$event, expected)
})

test_that("events follow the patients who are kept", {
  expect_identical(events(long, weights = k * (id > 4)), expected[-(1:4)])
})

test_that("the reason for an event is read though the patient stayed", {
  long$why <- "rescue"
  trial <- visits_trial(long, why, event = off)
  expect_identical(
    is.na(trial$reason), is.na(expected) & last_week(long)[1:300] == 4
  )
  expect_identical(trial$reason_name, "why")
  expect_null(visits_trial(long)$reason)
})

test_that("an event that is no visit, or that changes, is refused", {
  expect_marscore_error(events(relabelled(1:4, 1:4 + 0.5)), "event", "no visit")
  weeks <- transform(long, number = week, week = paste("Week", week))
  expect_marscore_error(events(weeks), "event", "`number`")
  long$off[long$id == 1 & long$week == 4] <- 4
  expect_marscore_error(events(long), "time_varying", "patient 1 ")
})

test_that("a flag never passes in silence for a visit", {
  long <- rbind(transform(long[long$week == 1, ], week = 0, y = base), long)
  had <- !is.na(long$off)
  flagged <- function(flag) events(replace(long, "off", list(flag)))
  flags <- list(
    had, ifelse(had, TRUE, NA), factor(1 * had), 1 * (long$week >= long$off),
    ifelse(had, long$off, 0)
  )
  for (flag in flags) expect_marscore_error(flagged(flag), "event", "whether")
  expect_marscore_warning(flagged(ifelse(had, 1, NA)), "event", "whether")
  expect_marscore_warning(flagged(2 - had), "event", "every patient")
})

test_that("a trial without the fields of an event is read as having none", {
  trial <- older <- visits_trial(with_reasons(long), why)
  older[c("event", "common", "at_baseline", "reason_name")] <- NULL
  expect_identical(capture.output(older), capture.output(trial))
  expect_null(keep_patients(after_baseline(older), 1:300 > 1)$event)
})
