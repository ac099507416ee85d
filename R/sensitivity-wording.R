# The words that the print, the plots and the report of a sensitivity analysis
# share. `settings` is the result's attribute.

link_of <- function(settings) {
  c(settings$link, "identity")[[1L]]
}

link_words <- function(settings) {
  switch(link_of(settings), logit = "log odds", link_of(settings))
}

#' What delta multiplies, if it is a log ratio, and otherwise `NULL`
#' @noRd
shifted_quantity <- function(settings) {
  switch(link_of(settings), logit = "odds", log = "mean")
}

#' @param label A function that puts the names of variables in words.
#' @noRd
outcome_words <- function(settings, label = identity) {
  visit <- settings[["visit"]]
  # In wide data a visit is named by its column, which holds the outcome's name.
  is_column <- !is.null(visit) && !grepl(" ", visit, fixed = TRUE) &&
    startsWith(visit, settings$name)
  paste0(
    label(if (is_column) visit else settings$name),
    if (!is.null(settings$event)) paste0(" (", settings$event, ")"),
    if (!is.null(visit) && !is_column) paste(" at", label(visit))
  )
}

#' A coefficient by the groups that it compares, or else by its own name
#' @noRd
term_words <- function(term, settings) {
  about <- about_terms(term, settings)
  if (settings$is_mean) {
    "the mean"
  } else if (term %in% settings$effects && !is.na(about$level)) {
    paste(group_labels(about$level, about$variable), "vs", about$reference)
  } else {
    term
  }
}

interval_name <- function(settings) {
  paste0(100 * settings$level, "% CI")
}

row_noun <- function(settings) {
  if (is.null(settings[["visit"]])) "row" else "patient"
}

#' Whether each level would mean nothing without the name of its variable
#' @noRd
is_bare_level <- function(levels) {
  !grepl("[^0-9.,+-]", levels) | nchar(levels, "bytes") == 1L |
    tolower(levels) %in% c("true", "false", "yes", "no")
}

#' Groups as a reader can tell them: "drug", but "dose 2"
#' @param name That of their variable, or `NULL` if it is not known.
#' @noRd
group_labels <- function(groups, name) {
  ifelse(is_bare_level(groups), paste(c(name, "group")[[1L]], groups), groups)
}

#' " in drug" for each of some `groups`, and "" for NA
#' @noRd
group_words <- function(groups, settings) {
  words <- paste(" in", group_labels(groups, settings[["by"]]), recycle0 = TRUE)
  replace(words, is.na(groups), "")
}

missing_counts <- function(settings) {
  totals <- with_commas(settings$n)
  totals[[1L]] <- count_of(settings$n[[1L]], row_noun(settings))
  counts <- paste(with_commas(settings$n_missing), "of", totals)
  join_with_and(paste0(counts, group_words(settings$groups, settings)))
}

variance_words <- c(
  sandwich = "sandwich", jackknife = "jackknife",
  anchored = "information-anchored jackknife",
  frequentist = "frequentist jackknife", model = "model-based",
  user = "user-supplied", cluster = "cluster-robust", survey = "design-based"
)

assumption_words <- c(
  MAR = "missing at random", JR = "jump to reference", CR = "copy reference",
  CIR = "copy increments in reference", LMCF = "last mean carried forward"
)

#' @param variance One of the names of `variance_words`.
#' @noRd
error_words <- function(settings, variance = settings$variance) {
  paste0(
    variance_words[[variance]], " standard errors",
    if (!is.null(settings$clusters)) {
      paste(" from", count_of(settings$clusters, "cluster"))
    }
  )
}

#' The assumptions other than MAR that an analysis of a trial made
#' @noRd
departures_from_mar <- function(settings) {
  used <- c(settings$by_reason, settings$assume)
  setdiff(intersect(used, names(assumption_words)), "MAR")
}
