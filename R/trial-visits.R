# The order of a trial's visits, as far as their labels and levels give one.
# trial-schedule.R then holds that order against the patients' attendance.

#' The distinct visits in their order
#' @param visits A plain column with no NA, and `name` its name.
#' @return A vector of the same type, but text for a factor.
#' @noRd
ordered_visits <- function(visits, name) {
  if (!is.character(visits) && !is.factor(visits)) {
    return(sort(unique(visits)))
  }
  labels <- distinct_text(visits)
  natural <- natural_order(labels)
  if (is.factor(visits) && !is.unsorted(natural)) {
    return(labels)
  }
  # factor() sorts its levels as text, which says nothing of time.
  is_chosen <- is.factor(visits) && !is_alphabetical(labels)
  if (is_chosen && is.ordered(visits)) {
    return(labels)
  }
  if (is.null(natural) || is_chosen || is.ordered(visits)) {
    counts <- tabulate(match(visits, labels))
    attended <- if (!anyDuplicated(counts)) labels[order(-counts)]
    abort(
      "visit_order", "The visit ", enumerate(name), if (is.null(natural)) {
        " has no natural order: "
      } else {
        " is a factor whose levels are not in the order of their numbers: "
      }, quoted_visits(labels), ". ", order_remedy(attended)
    )
  }
  labels[natural]
}

#' What the `ordered_visits()` rest on
#' @return "labels" if those prove the order, "alphabet" if nobody need have
#'   chosen it, and otherwise "levels".
#' @noRd
order_source <- function(visits) {
  if (!is.factor(visits)) {
    return("labels")
  }
  labels <- distinct_text(visits)
  natural <- natural_order(labels)
  if (is_alphabetical(labels)) {
    if (is.null(natural)) "alphabet" else "labels"
  } else {
    if (is.null(natural) || is.unsorted(natural)) "levels" else "labels"
  }
}

is_alphabetical <- function(labels) {
  labels <- encodeString(labels)
  !is.unsorted(labels) || identical(labels, sort(labels, method = "radix"))
}

quoted_visits <- function(labels) {
  enumerate(encodeString(labels), "\"")
}

#' @param attended The visits' labels from the most attended to the least, or
#'   `NULL` if attendance gives them no order.
#' @param is_wide Whether each visit is a column.
#' @noRd
order_remedy <- function(attended, is_wide = FALSE) {
  paste0(
    if (!is.null(attended)) {
      paste0("Attendance fits the order ", quoted_visits(attended), ". ")
    },
    if (is_wide) {
      "Give the outcome's columns in order of time. Leave out"
    } else {
      paste(
        "Give the number of each planned visit, or a factor from `ordered()`",
        "with its `levels` in order of time. Leave out with `subset`"
      )
    },
    " any visit that has no fixed time, such as an unscheduled one or the end ",
    "of treatment, and any value that was carried forward."
  )
}

#' The permutation that sorts labels such as "Week 2" and "Week 10", or `NULL`
#'
#' They must differ in their numbers alone, and every number in them must rise
#' together: nothing says which part of "1/2" is the larger unit.
#' @noRd
natural_order <- function(labels) {
  text <- tolower(iconv(labels, to = "ASCII", sub = "?"))
  text <- trimws(gsub("\\s+", " ", text))
  if (all(grepl("^\\d{4}-\\d{2}-\\d{2}$", text))) {
    text <- gsub("-", "", text)
  }
  opening <- match(text, opening_visits)
  numbered <- text[is.na(opening)]
  number <- "((?<![^ (])-)?(?<![\\d.])\\d+([.]\\d+)?(?![.]?\\d)"
  # A plural, as in "1 month" and "3 months", makes no difference.
  pattern <- gsub(number, "#", numbered, perl = TRUE)
  pattern <- unique(gsub("s\\b| ", "", pattern))
  if (length(pattern) != 1L || !grepl("#", pattern) || grepl("\\d", pattern)) {
    return(NULL)
  }
  found <- regmatches(numbered, gregexpr(number, numbered, perl = TRUE))
  if (length(unique(lengths(found))) != 1L) {
    return(NULL)
  }
  times <- matrix(opening - 3, length(text), length(found[[1L]]))
  times[is.na(opening), ] <- do.call(rbind, lapply(found, as.double))
  is_elapsed <- grepl("hour|day|week|wk|month|year|^[hdwmy]#$", pattern) &&
    all(times[is.na(opening), ] > 0)
  if (!all(is.na(opening)) && !is_elapsed) {
    return(NULL)
  }
  permutation <- order(rowSums(times))
  if (all(diff(times[permutation, , drop = FALSE]) >= 0)) permutation
}

#' The place of the first visit after each of some `times` that are no visit
#' @param visits A plain column of the same kind, with the trial's visits.
#' @return One past the last for a later time, and NA for a label that has no
#'   place in their order.
#' @noRd
next_visits <- function(times, visits) {
  visits <- unique(visits)
  if (!is.character(visits) && !is.factor(visits)) {
    return(findInterval(xtfrm(times), sort(xtfrm(visits))) + 1L)
  }
  in_order <- function(visits) {
    tryCatch(
      ordered_visits(visits, ""),
      marscore_error_visit_order = function(condition) NULL
    )
  }
  order <- in_order(visits)
  vapply(seq_along(times), function(at) {
    both <- c(visits, times[at])
    joint <- in_order(both)
    place <- match(times[at], joint)
    if (order_source(both) != "alphabet" && identical(joint[-place], order)) {
      return(place)
    }
    if (tolower(trimmed(times[at])) %in% opening_visits) 1L else NA_integer_
  }, 0L)
}

opening_visits <- c("screening", "baseline")
