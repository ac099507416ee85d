# Each patient's first visit after an intercurrent event.

#' That visit's place among those of a layout, or NA
#'
#' An event after the last visit changes nothing that is analysed, and is NA.
#' @param key Its `read_key()`, on every row of the data.
#' @param visit The same for the visit, or for wide data the `values` and
#'   `codes` that are the columns' names and positions.
#' @noRd
patient_events <- function(key, visit, layout) {
  key$values[-layout$rows] <- NA
  check_not_flag(key, layout)
  rows <- matching_rows(key, visit)
  found <- unique(rows[!is.na(rows)])
  own <- match(layout$visits, key_labels(visit$values))
  times <- visit$values[found]
  # The layout may have chosen another spelling of the same visit.
  spelt <- match(found, matching_rows(list(values = visit$values[own]), visit))
  times[!is.na(spelt)] <- visit$values[own[spelt[!is.na(spelt)]]]
  places <- next_visits(times, visit$values[own])
  places <- places[match(rows, found)]
  unknown <- !is.na(key$values) & is.na(places)
  if (any(unknown)) {
    abort(
      "event", enumerate(key$name), " is no visit for ",
      patient_words(layout, unknown[layout$rows]), ": it has ",
      quoted_visits(key_labels(unique(key$values[unknown]))),
      ", and the visits are ", quoted_visits(layout$visits), ". ", event_remedy
    )
  }
  # Two spellings of one visit are no change.
  given <- key$values[match(rows, rows)]
  given <- patient_values(given, key$name, layout, event_remedy)
  event <- places[match(given, key$values)]
  replace(event, event > length(layout$visits), NA)
}

event_remedy <- paste(
  "As `event`, give each patient's first planned visit after the event, and NA",
  "if they had none."
)

#' Refuse an `event` that says whether there was one, and not when
#'
#' Visits are often numbered from 0 or 1, so a flag would pass for a visit.
#' @inheritParams patient_events
#' @noRd
check_not_flag <- function(key, layout) {
  known <- !is.na(key$values[layout$rows])
  labels <- key_labels(sort(unique(key$values)))
  is_for_all <- all(seq_along(layout$ids) %in% layout$patient[known])
  if (any(known) && (is.logical(key$values) || setequal(labels, 0:1) ||
                       ("0" %in% labels && is_for_all))) {
    abort(
      "event", enumerate(key$name), " has ", quoted_visits(labels), ", and ",
      "seems to say whether there was an event. ", event_remedy
    )
  }
  if (length(labels) == 1L && labels %in% 0:1 && length(layout$visits) > 1L) {
    warn(
      "event", enumerate(key$name), " is ", labels, " wherever it is given, ",
      "which is read as a visit. If it is a flag, that is wrong. ", event_remedy
    )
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
