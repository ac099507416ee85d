# Baseline variables, which have one value for each patient, and how they are
# told from the visit and from the outcome.

#' `patient_values()` for a named list of columns
#' @noRd
baseline_variables <- function(columns, layout, remedy) {
  Map(function(column, name) {
    patient_values(column, name, layout, remedy)
  }, columns, names(columns))
}

#' One value of a baseline variable for each patient, with its class
#'
#' It may be NA or blank in some of a patient's rows, as in missed visits.
#' @param column Its values in every row of the data, and `name` its name.
#' @param layout A layout (trial-layout.R).
#' @param remedy What to say if it changes within a patient.
#' @noRd
patient_values <- function(column, name, layout, remedy) {
  plain <- plain_identifier(column, name)
  if (is.data.frame(plain)) {
    plain <- data.matrix(plain_input(plain))
  }
  check_column(plain, name, layout$n)
  plain <- take_rows(plain, layout$rows)
  known <- is_known(plain)
  preferred <- order(!known, has_missing(plain))
  first <- preferred[match(seq_along(layout$ids), layout$patient[preferred])]
  changed <- known &
    differ_by_row(plain, take_rows(plain, first[layout$patient]))
  if (any(changed)) {
    row <- which(changed)[which.min(layout$patient[changed])]
    abort(
      "time_varying", enumerate(name), " changes between the rows of ",
      patient_words(layout, changed),
      if (is.null(dim(plain))) {
        both <- key_labels(plain[c(first[[layout$patient[[row]]]], row)])
        paste0(" (as in ", enumerate(encodeString(both), "\""), ")")
      },
      ", but must have one value for each patient. ", remedy
    )
  }
  rows_with_class(column, name, layout$rows[first])
}

#' In which rows two plain columns differ
#' @noRd
differ_by_row <- function(a, b) {
  a <- unclass(a)
  b <- unclass(b)
  unequal <- which(a != b)
  if (is.double(a)) {
    # A baseline that was worked out from each row may differ by rounding.
    is_close <- abs(a[unequal] - b[unequal]) < 1e-12 * abs(b[unequal])
    unequal <- unequal[!is_close]
  }
  replace(logical(NROW(a)), (unequal - 1L) %% NROW(a) + 1L, TRUE)
}

#' Fill in the incomplete baseline variables of a side
#'
#' A number gets its mean over the patients, and an indicator that joins the
#' terms. A category gets a level of its own, which is the same model. Neither
#' uses the arm or the outcome, so a randomised comparison stays unbiased.
#' @param names Those of the trial's `variables` that may be filled.
#' @return The trial, with its `variables` and `filled` brought up to date.
#' @noRd
fill_baseline <- function(trial, names) {
  for (name in names) {
    column <- plain_variable(trial$variables[[name]], name)
    absent <- is.na(column)
    if (!is.null(dim(column)) || !any(absent) || all(absent)) next
    if (is_categorical(column)) {
      column <- addNA(factor(column, ordered = FALSE))
      levels(column)[[nlevels(column)]] <- "(missing)"
    } else {
      column[absent] <- mean(column[!absent])
      trial$variables[[indicator_name(name)]] <- absent
    }
    trial$variables[[name]] <- column
    trial$filled <- c(trial$filled, stats::setNames(sum(absent), name))
  }
  trial
}

indicator_name <- function(name) {
  sprintf("%s_missing", name)
}

#' The variables that a trial filled in, named by their indicators
#' @noRd
filled_indicators <- function(trial) {
  filled <- as.character(names(trial$filled))
  stats::setNames(filled, indicator_name(filled))
}

#' The names of a trial's `variables` that are not as the data have them
#' @noRd
recoded_variables <- function(trial) {
  filled <- names(trial$filled)
  made <- c(trial$arm_name, filled, indicator_name(filled))
  intersect(made, names(trial$variables))
}

#' Some `data` of a trial, with its `recoded_variables()` in every row
#' @noRd
with_recoded <- function(data, trial) {
  layout <- trial$layout
  recoded <- trial$variables[recoded_variables(trial)]
  patient <- layout$patient[match(seq_len(layout$n), layout$rows)]
  data[names(recoded)] <- lapply(recoded, `[`, patient)
  data
}

#' A `read_long_side()` with the indicators of its variables that were filled
#' @noRd
with_indicators <- function(side, trial) {
  filled <- intersect(names(trial$filled), names(side$columns))
  with_terms(side, intersect(indicator_name(filled), names(trial$variables)))
}

#' A trial without a visit that is its baseline, for a model of the outcomes
#'
#' A baseline that comes as a row is a variable of the formula in some units, or
#' is constant, as a change from baseline is. It is then no outcome, though it
#' shows who was in the trial. It may follow a visit for screening.
#' @noRd
after_baseline <- function(trial) {
  outcome <- trial$outcome
  terms <- c(trial$frame$columns, trial$frame$inputs)
  terms <- Filter(function(term) is.null(dim(term)), terms)
  is_baseline <- function(visit) {
    recorded <- !is.na(outcome[, visit])
    y <- outcome[recorded, visit]
    is_same <- function(term) {
      x <- xtfrm(term)[recorded]
      isTRUE(any(x != x[1L]) && abs(stats::cor(x, y)) > 1 - 1e-10)
    }
    all(y == y[1L]) || any(vapply(terms, is_same, NA))
  }
  is_binary <- all(outcome %in% c(0, 1, NA))
  opening <- seq_len(min(2L - is_binary, ncol(outcome) - 1L))
  kept <- setdiff(seq_len(ncol(outcome)), Filter(is_baseline, opening))
  trial$outcome <- outcome[, kept, drop = FALSE]
  # A patient who left after the baseline has left after their last outcome.
  before <- match(trial$onset - 1L, kept)
  trial$onset <-
    1L + ifelse(is.na(before), last_recorded(trial$outcome), before)
  if (!is.null(trial$event)) {
    trial$event <- findInterval(trial$event - 1L, kept) + 1L
  }
  trial$layout$visit <- match(trial$layout$visit, kept)
  trial$layout$visits <- trial$layout$visits[kept]
  if (!is.null(trial$dropped)) {
    trial$dropped$outcome <- trial$dropped$outcome[, kept, drop = FALSE]
  }
  trial
}

#' A column's value at each visit, or `NULL` if it is not the visit
#'
#' Whatever its name, a column is the visit if it has one value for each visit,
#' and not the same for all.
#' @noRd
visit_values <- function(column, name, layout) {
  if (!is.null(layout$columns)) {
    placed <- match(seq_along(layout$visits), layout$visit)
    return(if (name == "visit") layout$columns[placed])
  }
  plain <- plain_identifier(column, name)
  if (!is.atomic(plain) || !is.null(dim(plain))) {
    return(NULL)
  }
  known <- which(is_known(plain[layout$rows]) & !is.na(layout$visit))
  rows <- layout$rows[known]
  visit <- layout$visit[known]
  first <- rows[match(seq_along(layout$visits), visit)]
  is_visit <- !anyNA(first) && length(unique(plain[first])) > 1L &&
    !any(differ_by_row(plain[rows], plain[first[visit]]))
  if (is_visit) rows_with_class(column, name, first)
}
