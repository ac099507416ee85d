# Whether the visits are one schedule, in order. Patients leave a trial far more
# often than they come back, so attendance falls from one planned visit to the
# next, and those who attend a visit attended the ones before. A wrong order, a
# visit that is not on everyone's schedule, and a patient or visit with two
# names all break that pattern, whatever their labels.

#' Refuse times that were not planned for everyone
#'
#' Those who had no visit at such a time would pass as having missed one. A
#' visit is planned if most patients have a row for it, even an empty one.
#' @param layout A layout (trial-layout.R).
#' @param recorded Whether each of its rows has an outcome.
#' @param name The name of the visit.
#' @noRd
check_visit_counts <- function(layout, recorded, name) {
  count <- length(layout$visits)
  visit <- layout$visit[recorded]
  patient <- layout$patient[recorded]
  if (count > 1L && !anyDuplicated(patient)) {
    abort(
      "id", "No patient is recorded at more than one visit. Check that `id` ",
      "names the patient, and not the row."
    )
  }
  last <- integer(length(layout$ids))
  last[patient[order(visit)]] <- sort(visit)
  rare <- tabulate(layout$visit, count) < still_in_trial(last, count) / 2
  if (any(rare)) {
    abort(
      "schedule", enumerate(name), " does not hold visits that were planned ",
      "for everyone. It has ", count_of(count, "value"), ", and most patients ",
      "still in the trial have no outcome at ",
      quoted_visits(layout$visits[rare]), ". In place of dates or study days, ",
      "give the planned visit, or make windows with `cut()`. Leave out ",
      "unscheduled visits with `subset`. If they were planned, check their ",
      "order, and give every patient a row for each."
    )
  }
}

#' How many patients are recorded at each of `count` visits, or at a later one
#' @param last The position of each patient's last recorded visit.
#' @noRd
still_in_trial <- function(last, count) {
  rev(cumsum(rev(tabulate(last, count))))
}

#' Hold the visits against the patients' attendance
#' @param outcome The matrix of patients by visits.
#' @param source The `order_source()` of the visits, or "columns" for wide data.
#' @param name The name of the visit.
#' @noRd
check_attendance <- function(outcome, source, name) {
  if (ncol(outcome) == 1L) {
    return(invisible())
  }
  last <- last_recorded(outcome)
  recorded <- !is.na(take_rows(outcome, last > 0L))
  both <- crossprod(recorded)
  check_shared_schedule(both, nrow(recorded), name)
  rare <- diag(both) < still_in_trial(last, ncol(both)) / 2
  if (any(rare) && source == "labels") {
    warn(
      "schedule", "Most patients still in the trial have no outcome at ",
      quoted_visits(colnames(both)[rare]), ". If that was not planned for ",
      "everyone, leave it out."
    )
  } else if (is_out_of_order(outcome, both, source)) {
    # Nobody need have chosen the alphabet's order, so it has no claim to stand.
    signal <- if (source == "alphabet") abort else warn
    signal(
      "visit_order", "In the order ", quoted_visits(colnames(both)), " of ",
      enumerate(name), ", patients seem to miss ",
      count_patterns(outcome)[["gaps"]], " visits and come back. ",
      order_remedy(colnames(both)[order(-diag(both))], source == "columns")
    )
  } else if (source == "alphabet" && any(diff(diag(both)) >= 0)) {
    warn(
      "visit_order", "The levels of ", enumerate(name), " are in the order of ",
      "the alphabet, and attendance does not show that it is the order of ",
      "time: ", quoted_visits(colnames(both)), ". If it is not, give them in ",
      "order, or give the number of each visit."
    )
  }
  warn_about_last_visit(both, nrow(recorded))
  warn_about_late_starts(recorded)
}

#' Refuse two visits that next to nobody attends both of
#'
#' Dropout makes attendance at two visits go together, so that more patients
#' have both than would by chance.
#' @param both For each pair of visits, how many of the `n` patients have both.
#' @noRd
check_shared_schedule <- function(both, n, name) {
  by_chance <- outer(diag(both), diag(both)) / n
  apart <- which(by_chance >= 4 & both < by_chance / 4, arr.ind = TRUE)
  if (nrow(apart) == 0L) {
    return(invisible())
  }
  pair <- sort(apart[which.max(by_chance[apart]), ])
  counts <- paste0(
    diag(both)[pair], " at \"", encodeString(colnames(both)[pair]), "\""
  )
  abort(
    "schedule", enumerate(name), " does not hold one schedule for everyone: ",
    "there are outcomes of ", join_with_and(counts), ", but ",
    count_of(both[[pair[[1L]], pair[[2L]]]], "patient"), " with both. If one ",
    "is a visit for those who leave early, leave it out with `subset`, or ",
    "give it the planned visit nearest in time. If the two are one visit, ",
    "give them one label. If they are not, check that each patient has one ID."
  )
}

#' Whether another order of the visits leaves clearly fewer gaps
#'
#' Of the patients who have just one of two visits, at most half should have the
#' later one, and a sign test asks whether more do. Labels that prove the order
#' yield only to strong evidence, as a final visit does draw patients back.
#' @noRd
is_out_of_order <- function(outcome, both, source) {
  only <- diag(both) - both
  later <- only[lower.tri(only)]
  if (all(later == 0)) {
    return(FALSE)
  }
  either <- later + t(only)[lower.tri(only)]
  p <- min(stats::pbinom(later - 1, either, 0.5, lower.tail = FALSE))
  gaps <- count_patterns(outcome)[["gaps"]]
  fewest <- count_patterns(outcome[, order(-diag(both))])[["gaps"]]
  if (source == "labels") {
    return(p < 0.001 && fewest < gaps / 2)
  }
  (p < 0.01 && fewest < gaps) || (fewest == 0 && gaps >= 3)
}

#' Warn of a last visit that looks like an extra one
#'
#' Few attend it, or those who missed the visit before attend it nearly as often
#' as those who did not.
#' @inheritParams check_shared_schedule
#' @noRd
warn_about_last_visit <- function(both, n) {
  last <- ncol(both)
  seen <- both[[last, last]]
  before <- both[[last - 1L, last - 1L]]
  stayed <- both[[last, last - 1L]]
  returned <- seen - stayed
  is_unrelated <- returned >= 5 && returned / (n - before) > stayed / before / 2
  if (seen < before * if (is_unrelated) 0.75 else 0.25) {
    warn(
      "schedule", "The last visit, ", quoted_visits(colnames(both)[[last]]),
      ", has ", count_of(seen, "outcome"), " after ", before, " at the one ",
      "before, and all the others count as dropouts. If it was not planned ",
      "for everyone, leave it out with `subset`."
    )
  }
}

#' Warn of patients who first appear late, as the second half of one would
#'
#' Gaps at random would not miss the first two visits so much more often than
#' they miss the second alone.
#' @noRd
warn_about_late_starts <- function(recorded) {
  late <- !recorded[, 1L] & !recorded[, 2L]
  if (sum(late) >= 5L && sum(late) > sum(!recorded[, 1L] & recorded[, 2L])) {
    warn(
      "id", count_of(sum(late), "patient"), " have no outcome at the first ",
      "two visits, but have one later: ",
      enumerate(encodeString(rownames(recorded)[late]), "\""), ". If those ",
      "are other patients under a second ID, give each patient one."
    )
  }
}
