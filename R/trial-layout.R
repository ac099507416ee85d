# The rows of the data, placed by patient and visit. A layout is a list of:
#   n             the number of rows in the data
#   rows          the positions of those that are used. A row of wide data is
#                 there once for each visit
#   columns       for wide data, which column of the outcome each stands for
#   patient       for each of them, its patient's place in `ids`
#   visit         and its visit's place in `visits`, or NA if it has none
#   ids, visits   the labels of the patients and of the visits, in order

#' @param outcome A list from `read_visit_outcome()`.
#' @param arguments A list from `trial_arguments()`.
#' @return A list of the `layout`, the `outcome` as a matrix of patients by
#'   visits, the `visit_name`, and the names of the variables of both `keys`.
#' @noRd
read_layout <- function(outcome, arguments) {
  n <- NROW(outcome$column)
  subset <- trial_argument(arguments$subset, arguments)
  rows <- subset_rows(subset, n, row.names(arguments$data))
  if (length(rows) == 0L) {
    abort(
      "no_rows", "There are no rows to test",
      if (n > 0L) ": `subset` leaves none", "."
    )
  }
  id <- read_key("id", arguments, n, rows)
  visit <- read_key("visit", arguments, n, rows)
  layout <- list(n = n, rows = rows)
  if (!is.null(outcome$visits)) {
    layout$columns <- rep(seq_along(outcome$visits), each = length(rows))
    layout$rows <- rep_len(rows, length(layout$columns))
    ids <- if (is.null(id)) rows else id$values
    id$values <- rep_len(ids, length(layout$rows))
    visit <- list(
      name = "visit", values = ordered(layout$columns, labels = outcome$visits)
    )
  }
  y <- visit_outcomes(outcome, layout)
  if (all(is.na(y))) {
    abort("all_missing", all_missing_message(outcome$name))
  }
  kept <- !is_empty_row(id, visit, y, layout$rows)
  y <- y[kept]
  layout$rows <- layout$rows[kept]
  id$values <- id$values[kept]
  visit$values <- without_rounding(visit$values[kept])
  id$values <- one_spelling(id, apart = visit$values)
  visit$values <- one_spelling(visit, apart = id$values)
  layout <- c(layout, place_patients(id))
  layout <- c(layout, place_visits(visit, y, layout))
  others <- arguments$variables[!names(arguments$variables) %in% outcome$names]
  check_single_visits(layout, visit$name, id$name, others)
  check_visit_counts(layout, !is.na(y), visit$name)
  cells <- by_cell(y, layout)
  # The columns of wide data are in the order in which the user wrote them.
  is_wide <- !is.null(layout$columns)
  source <- if (is_wide) "columns" else order_source(visit$values[!is.na(y)])
  check_attendance(cells, source, visit$name)
  list(
    layout = layout, outcome = cells, visit_name = visit$name,
    keys = c(all.vars(id$expression), all.vars(visit$expression))
  )
}

#' Which rows hold nothing, once any other row without an ID is refused
#' @noRd
is_empty_row <- function(id, visit, y, rows) {
  empty <- is.na(id$values) & is.na(visit$values) & is.na(y)
  unknown <- is.na(id$values) & !empty
  if (any(unknown)) {
    before <- id$values[seq_len(which.max(unknown))]
    before <- utils::tail(before[!is.na(before)], 1L)
    abort(
      "id", "The ID ", enumerate(id$name), " is missing in ",
      if (sum(unknown) == 1L) "row " else "rows ", enumerate(rows[unknown], ""),
      " of the data",
      if (length(before) > 0L) {
        paste0(", first after patient ", key_labels(before))
      },
      ". Every row needs its patient: fill it in, or leave those rows out."
    )
  }
  if (any(empty)) {
    warn(
      "incomplete", "Dropped ", count_of(sum(empty), "row"), " with no ID, ",
      "visit or outcome."
    )
  }
  empty
}

# The patients are sorted, so that the order of the rows cannot matter.
place_patients <- function(id) {
  values <- if (is.factor(id$values)) as.character(id$values) else id$values
  ids <- unique(values)
  if (is.character(ids)) {
    warn_about_names(ids, id$name)
    warn_about_odd_ids(ids, id$name)
  }
  keys <- if (is.character(ids)) enc2utf8(ids) else ids
  ids <- ids[order(keys, method = "radix")]
  list(patient = match(values, ids), ids = key_labels(ids))
}

# A visit at which nobody is recorded could as well have had no rows.
place_visits <- function(visit, y, layout) {
  values <- visit$values
  undated <- is.na(values) & !is.na(y)
  if (any(undated)) {
    abort(
      "visit", "The visit ", enumerate(visit$name), " is missing where the ",
      "outcome is recorded, for ", patient_words(layout, undated), ". Fill it ",
      "in, or leave those rows out."
    )
  }
  visits <- ordered_visits(values[!is.na(y)], visit$name)
  place <- match(values, visits)
  unused <- unique(values[is.na(place) & !is.na(values)])
  # A change from baseline is empty in the baseline's own row.
  if (length(unused) > 0L && is.null(layout$columns)) {
    unused <- unused[!next_visits(unused, values[!is.na(y)]) %in% 1L]
  }
  if (length(unused) > 0L) {
    warn(
      "empty_visit", "No outcome is recorded where ", enumerate(visit$name),
      " is ", enumerate(key_labels(unused), "\""), ", so that is not counted ",
      "as a visit."
    )
  }
  list(visit = place, visits = key_labels(visits))
}

#' "patient 12" or "patients 12, 15", for some of a layout's `rows`
#' @noRd
patient_words <- function(layout, rows) {
  ids <- layout$ids[sort(unique(layout$patient[rows]))]
  paste(if (length(ids) == 1L) "patient" else "patients", enumerate(ids, ""))
}

#' Refuse two rows for one patient and visit
#' @param name,id_name The names of the visit and of the ID.
#' @param columns The columns of the data, but for the outcome.
#' @noRd
check_single_visits <- function(layout, name, id_name, columns) {
  cells <- cell_of(layout)
  repeated <- duplicated(cells, incomparables = NA)
  if (!any(repeated)) {
    return(invisible())
  }
  first <- which(repeated)[which.min(layout$patient[repeated])]
  involved <- cells %in% cells[repeated]
  columns <- Filter(function(column) {
    is.atomic(column) && length(column) == layout$n
  }, columns)
  columns <- Map(function(column, name) {
    plain_identifier(column, name)[layout$rows]
  }, columns, names(columns))
  abort(
    "repeated_visit", "There is more than one row for a visit of ",
    patient_words(layout, repeated), ", first where ", enumerate(name), " is ",
    enumerate(layout$visits[[layout$visit[[first]]]], "\""), ". ",
    repeat_remedy(columns, involved, layout, id_name)
  )
}

#' What to do about repeated rows, by the column that best tells them apart
#'
#' That is the column which leaves the fewest repeats, less a half for each of
#' its values, in all or within patients: a date or a row number tells any rows
#' apart, and explains nothing.
#' @param columns The named columns of the data, on the layout's `rows`.
#' @param involved Whether each of those rows shares its cell.
#' @noRd
repeat_remedy <- function(columns, involved, layout, id_name) {
  cells <- cell_of(layout)[involved]
  patients <- layout$patient[involved]
  gains <- vapply(columns, function(column) {
    values <- as.double(renumbered(column[involved]))
    splits <- function(sets) {
      sum(!duplicated(sets + max(sets) * values)) - sum(!duplicated(sets))
    }
    splits(cells) - max(splits(1), splits(patients)) / 2
  }, 0)
  if (!any(gains > 0)) {
    return(paste(
      "Keep one row for each patient and visit. If IDs repeat between sites,",
      "combine the two with `paste()`."
    ))
  }
  is_text <- vapply(columns, is_categorical, NA)
  best <- order(-gains, !is_text)[[1L]]
  name <- names(columns)[[best]]
  column <- columns[[best]]
  values <- unique(column[involved])
  # A flag marks one row of each cell, and so the rows that stand alone.
  usual <- values[which.max(tabulate(match(column[!involved], values)))]
  is_flag <- length(values) == 2L && !all(is_known(values)) &&
    mean(column[!involved] %in% usual) > 0.5
  paste0(
    "Those rows differ in ", enumerate(name), " (",
    quoted_visits(key_labels(values)), "). ",
    if (isTRUE(is_flag)) {
      kept <- if (is_known(usual)) quoted_visits(key_labels(usual)) else "blank"
      paste("With `subset`, keep the rows in which it is", kept)
    } else if (has_one_patient(columns, involved, patients)) {
      "Keep one of its values with `subset`"
    } else {
      paste0(
        "Keep one of its values with `subset`, or if they are different ",
        "patients, give `id = paste(", name, ", ", id_name, ")`"
      )
    },
    "."
  )
}

#' Whether the repeated rows of each ID are plainly those of one patient
#'
#' They then agree, too often for chance, in something like the arm or the sex.
#' @inheritParams repeat_remedy
#' @param patients The patient of each row that is `involved`.
#' @noRd
has_one_patient <- function(columns, involved, patients) {
  first <- match(patients, patients)
  any(vapply(columns, function(column) {
    values <- renumbered(column[involved])
    sizes <- tabulate(values[unique(first)])
    all(values == values[first]) && sum(sizes >= 10L) > 1L
  }, NA))
}

cell_of <- function(layout) {
  layout$patient + (layout$visit - 1) * length(layout$ids)
}

#' A number for each of a layout's rows, as a matrix of patients by visits
#' @noRd
by_cell <- function(values, layout) {
  cells <- matrix(
    NA_real_, length(layout$ids), length(layout$visits),
    dimnames = list(layout$ids, layout$visits)
  )
  placed <- !is.na(layout$visit) & !is.na(values)
  cells[cell_of(layout)[placed]] <- values[placed]
  cells
}

#' The value of a column of the data for some cells of a layout
#'
#' In wide data, what is measured at each visit is a matrix like the outcome.
#' @param name The column's name.
#' @param at Positions among the layout's `rows`.
#' @noRd
cell_values <- function(column, name, layout, at) {
  if (!is.null(layout$columns) && NCOL(column) == max(layout$columns)) {
    return(column[cbind(layout$rows[at], layout$columns[at])])
  }
  rows_with_class(column, name, layout$rows[at])
}

#' The outcome of some data that may be a trial's, as patients by visits
#' @param response The left side of the formula, and `env` its environment.
#' @param variables A list from `data_variables()`.
#' @noRd
outcome_cells <- function(response, variables, env, layout) {
  is_wide <- !is.null(layout$columns)
  outcome <- read_visit_outcome(response, variables, env, is_wide)
  check_column(outcome$column, outcome$name, layout$n)
  by_cell(visit_outcomes(outcome, layout), layout)
}

# The `[` of these classes does not simply pick rows.
rows_with_class <- function(column, name, rows) {
  if (inherits(column, c("zoo", "POSIXlt"))) {
    column <- plain_column(column, name)
  }
  take_rows(column, rows)
}
