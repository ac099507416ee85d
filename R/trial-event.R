# Each patient's first visit after an intercurrent event.

#' That visit's place among those of a layout, or NA
#'
#' An event after the last visit changes nothing that is analysed, and is NA.
#' @param key Its `read_key()`, on every row of the data.
#' @param visit The same for the visit, or for wide data the `values` and
#'   `codes` that are the columns' names and positions.
#' @param data The columns of the data.
#' @noRd
patient_events <- function(key, visit, layout, data) {
  key$values[-layout$rows] <- NA
  flag <- flag_signs(key, layout)
  if (isTRUE(flag$is_sure)) {
    abort("event", flag$message)
  }
  rows <- matching_rows(key, visit)
  places <- event_places(rows, visit, layout)
  if (any(!is.na(key$values) & is.na(places))) {
    abort_no_visit(key, is.na(places), layout, data)
  }
  # Two spellings of one visit are no change.
  given <- key$values[match(rows, rows)]
  given <- patient_values(given, key$name, layout, event_remedy)
  if (!is.null(flag)) {
    warn("event", flag$message)
  }
  event <- places[match(given, key$values)]
  replace(event, event > length(layout$visits), NA)
}

#' The place among a layout's visits of each of some `matching_rows()`
#'
#' A visit with no outcome, or that `subset` left out, gives way to the next.
#' @inheritParams patient_events
#' @noRd
event_places <- function(rows, visit, layout) {
  own <- if (is.null(layout$columns)) layout$rows else layout$columns
  own <- own[match(seq_along(layout$visits), layout$visit)]
  own <- matching_rows(list(values = visit$values[own]), visit)
  others <- setdiff(rows, c(own, NA))
  times <- if (is.numeric(visit$codes)) visit$codes else visit$values
  places <- c(seq_along(own), next_visits(times[others], times[own]))
  places[match(rows, c(own, others))]
}

#' @param unplaced Whether each row of the data has no place among the visits.
#' @inheritParams patient_events
#' @noRd
abort_no_visit <- function(key, unplaced, layout, data) {
  unknown <- unplaced & !is.na(key$values)
  # ADaM has each visit twice, as a label and as a number.
  holds_events <- function(name) {
    visits <- visit_values(data[[name]], name, layout)
    !is.null(visits) && all(key$values %in% c(NA, key_labels(visits)))
  }
  other <- Find(holds_events, setdiff(names(data), c(key$name, "", NA)))
  abort(
    "event", enumerate(key$name), " is no visit for ",
    patient_words(layout, unknown[layout$rows]), ": it has ",
    quoted_visits(key_labels(unique(key$values[unknown]))),
    ", and the visits are ", quoted_visits(layout$visits), ". ",
    if (is.null(other)) {
      event_remedy
    } else {
      paste0("Those are values of ", enumerate(other), ": make that `visit`.")
    }
  )
}

event_remedy <- paste(
  "As `event`, give each patient's first planned visit after the event, and NA",
  "if they had none."
)

#' Why an `event` seems to say whether there was one, and not when
#'
#' Visits are often numbered from 0 or 1, so a flag would pass for a visit.
#' @inheritParams patient_events
#' @return A list of the `message`, and of whether it `is_sure`, or `NULL`.
#' @noRd
flag_signs <- function(key, layout) {
  known <- !is.na(key$values[layout$rows])
  labels <- key_labels(sort(unique(key$values)))
  is_for_all <- all(seq_along(layout$ids) %in% layout$patient[known])
  is_sure <- setequal(labels, 0:1) || ("0" %in% labels && is_for_all) ||
    (is.logical(key$values) && any(known))
  is_constant <- length(labels) == 1L && labels %in% 0:1
  if (is_sure || is_for_all || (is_constant && length(layout$visits) > 1L)) {
    list(is_sure = is_sure, message = paste0(
      enumerate(key$name), " is ", join_with_and(labels, "or"),
      if (is_for_all) " for every patient" else " wherever it is given",
      ", and so seems to say whether there was an event, and not when. ",
      event_remedy
    ))
  }
}

#' For each row's event, the first row of `visit` that has that value, or NA
#'
#' A labelled column has both labels and codes. One scale serves for all rows:
#' the first that finds the most.
#' @inheritParams patient_events
#' @noRd
matching_rows <- function(key, visit) {
  scales <- function(key) {
    lapply(Filter(length, key[c("values", "codes")]), function(values) {
      distinct <- unique(values[!is.na(key$values)])
      # As in `without_rounding()`, a time may have been in single precision.
      is_number <- is.double(values) && !is.object(values)
      labels <- key_labels(if (is_number) round(distinct, 4L) else distinct)
      replace(bare_spelling(labels)[match(values, distinct)],
              is.na(key$values), NA)
    })
  }
  found <- unlist(recursive = FALSE, lapply(scales(visit), function(visits) {
    lapply(scales(key), match, visits, incomparables = NA)
  }))
  found[[which.min(vapply(found, function(rows) sum(is.na(rows)), 0L))]]
}
