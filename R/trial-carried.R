# Outcomes that were filled in before they reached the trial. They would pass
# for recorded ones, and hide the dropout that is to be analysed.

warn_about_carried <- function(trial) {
  evidence <- derived_sentence(trial)
  if (is.null(evidence)) {
    evidence <- repeats_sentence(trial)
  }
  if (!is.null(evidence)) {
    warn(
      "carried_forward", evidence, " Values that were carried forward or ",
      "imputed count as recorded, and hide who left. Leave out their rows ",
      "with `subset`, or make them NA. In ADaM, keep those with no `DTYPE`."
    )
  }
}

#' What ADaM's own mark of a derived row says of a trial's outcomes, or `NULL`
#' @noRd
derived_sentence <- function(trial) {
  layout <- trial$layout
  name <- names(trial$data)[toupper(valid_text(names(trial$data))) == "DTYPE"]
  if (length(name) == 0L || !is.null(layout$columns)) {
    return(NULL)
  }
  patient <- match(layout$patient, trial$frame$rows)
  rows <- layout$rows[!is.na(trial$outcome[cbind(patient, layout$visit)])]
  type <- plain_variable(trial$data[[name[[1L]]]], name[[1L]])[rows]
  type <- valid_text(as.character(type[is_known(type)]))
  # These summarise or censor what was measured at the visit itself.
  type <- type[!grepl("AVERAGE|MINIMUM|MAXIMUM|LO[DQ]", toupper(type))]
  if (length(type) > 0L) {
    paste0(
      enumerate(name[[1L]]), " marks ", count_of(length(type), "value"), " of ",
      enumerate(trial$name), " as ", quoted_visits(unique(type)), "."
    )
  }
}

#' That too many last outcomes repeat the one before, or `NULL`
#'
#' A real tie is a change that happened to be 0. It is at most twice as common
#' as the commonest other change, or on a scale that seldom moves, as common as
#' it was a visit earlier in those who did then move. Real patients stay at a
#' floor, a ceiling or a state such as death, so ties there do not count, and
#' the others must be spread over the scale.
#' @noRd
repeats_sentence <- function(trial) {
  outcome <- trial$outcome
  count <- ncol(outcome)
  if (count < 2L) {
    return(NULL)
  }
  last <- outcome[, count]
  change <- last - outcome[, count - 1L]
  held <- last[which(change == 0)]
  commonest <- held[which.max(tabulate(renumbered(held)))]
  held <- held[!held %in% c(range(outcome, na.rm = TRUE), commonest)]
  if (length(unique(held)) < 5L) {
    return(NULL)
  }
  moved <- which(change != 0)
  n <- sum(!is.na(change))
  chance <- 2 * max(tabulate(renumbered(signif(change[moved], 8L))))
  if (count > 2L) {
    before <- outcome[moved, count - 1L] == outcome[moved, count - 2L]
    chance <- max(chance, n * mean(before, na.rm = TRUE), na.rm = TRUE)
  } else if (chance > 0.4 * length(moved)) {
    # On a coarse scale, only a third visit can tell a copy from a stable value.
    return(NULL)
  }
  # A few in a hundred repeat because people report round numbers.
  chance <- max(chance, n / 25)
  if (stats::ppois(length(held) - 1L, chance, lower.tail = FALSE) < 0.001) {
    paste0(
      enumerate(trial$name), " is exactly the same at ", visit_words(trial),
      " as at the visit before for ", reported_share(n - length(moved), n),
      " patients, which is far more than chance explains."
    )
  }
}
