# A test's findings as sentences: the one wording of a print, a summary and a
# report. None may say that the data are missing at random, which no test can
# show.
#
# `found` is a list of `test_findings()`, with any word of the user's for the
# rows as `rows_word`. `label` is a function that turns the names of variables
# into the words for them.

#' What the test concluded
#' @param figures Whether to quote the statistic and its p-value.
#' @noRd
verdict_sentence <- function(found, label = identity, figures = TRUE) {
  side <- c(two.sided = 0, greater = 1, less = -1)[[found$alternative]]
  start <- paste0(
    if (side == 0) "the test " else "the one-sided test ",
    if (found$rejects) "rejected MAR" else "did not reject MAR",
    if (figures) {
      paste0(" (", reported_statistic(found, found$parameter), ")")
    } else {
      " at the 5% level"
    }
  )
  if (found$rejects) {
    sentence(start, ": ", dependence_words(found, found$direction, label))
  } else if (side == 0) {
    sentence(start, ", which does not rule out a dependence on the outcome")
  } else {
    sentence(
      start, ", which does not rule out that ",
      dependence_words(found, side, label)
    )
  }
}

#' @param direction 1 if larger outcomes are recorded more often, or -1.
#' @noRd
dependence_words <- function(found, direction, label) {
  name <- label(found$name)
  often <- if (direction > 0) "more often" else "less often"
  # With such a caution, a better model of the covariates might explain it all.
  is_excused <- any(caution_table[names(found$raised), "excuses"])
  basis <- if (is_excused) "the test's models" else "the covariates"
  if (!is.null(found$patients)) {
    patients <- c(found$rows_word, "patients")[[1L]]
    paste(
      patients, "with a", if (direction > 0) "lower" else "higher", "expected",
      name, "dropped out more often than",
      if (is_excused) basis else "otherwise similar",
      if (is_excused) "explain" else patients
    )
  } else if (is.null(found$levels)) {
    paste(
      "larger values of", name, "were recorded", often, "than", basis, "explain"
    )
  } else {
    paste0(
      "given ", basis, ", the outcome was recorded ", often,
      " when it was \"", found$levels[[2L]], "\""
    )
  }
}

#' @param test A list with a `statistic` and a `p.value`.
#' @param df The degrees of freedom of a t reference, or `NULL`.
#' @noRd
reported_statistic <- function(test, df = NULL) {
  paste0(
    "z = ", format(round(test$statistic, 2L), nsmall = 2L),
    if (!is.null(df)) paste(" on", rounded(df, 6L), "df"), ", ",
    reported_p(test$p.value)
  )
}

#' What the result rests on
#' @noRd
assumption_sentence <- function(found, label = identity) {
  left_out <- unique(label(found$left_out))
  if (length(left_out) == 0L) {
    return(sentence(
      "with no exclusion restriction, the method assumes that its models of ",
      "the outcome and of missingness have the right form"
    ))
  }
  sentence(
    "the method assumes no direct effect of ", join_with_and(left_out), " on ",
    if (is.null(found$patients)) "missingness" else "dropout",
    " (an exclusion restriction)",
    if (!found$is_flexible) {
      ", and that its models of the outcome and of missingness are right"
    }
  )
}

#' How large the dependence is or, failing that, how large a one the test could
#' have found; or `NULL`
#' @noRd
size_sentence <- function(found) {
  gamma <- unlist(found$gamma)
  if (length(gamma) > 0L && (found$rejects || all(is.finite(gamma)))) {
    return(estimate_of_odds(odds_ratio(gamma, found$unit), unit_words(found)))
  }
  detectable <- found$detectable
  # A note says that the power is rough, or that part of it is false alarms.
  has_power <- is.null(detectable$notes) &&
    any(is.finite(c(detectable$gamma, detectable$negative.gamma)))
  if (!found$rejects && has_power) {
    sentence("it had 80% power to detect ", detectable_words(found))
  }
}

#' @param ratios The estimate and its two limits, as odds ratios. They are NA
#'   where `gamma_estimate()` found none.
#' @param per The words for their unit.
#' @noRd
estimate_of_odds <- function(ratios, per) {
  subject <- "the odds ratio of being recorded"
  limits <- ratios[-1L]
  if (!is.na(ratios[[1L]])) {
    shown <- estimate_words(reported_ratios(ratios, limits), 0.95)
    sentence(subject, " was ", shown, " ", per)
  } else if (anyNA(limits)) {
    sentence(
      "no value of ", subject, " that could be tried fitted the data, so the ",
      "exclusion restriction is in doubt unless the dependence is very strong"
    )
  } else if (all(limits > 1) || all(limits < 1)) {
    shown <- paste(reported_ratios(limits), collapse = " to ")
    sentence("the 95% CI for ", subject, " was ", shown, " ", per)
  } else {
    sentence(subject, " could not be estimated")
  }
}

#' The step of the outcome for which an effect is quoted
#' @noRd
unit_words <- function(found) {
  if (is.null(found$levels)) {
    return(found$unit$words)
  }
  sprintf("for \"%s\" versus \"%s\"", found$levels[[2L]], found$levels[[1L]])
}

#' The effect that has 80% power, on each side that is tested
#' @param with_gamma Whether to begin with gamma itself.
#' @noRd
detectable_words <- function(found, with_gamma = FALSE) {
  unit <- found$unit
  gamma <- c(found$detectable$gamma, found$detectable$negative.gamma)
  gamma <- unique(gamma[!is.na(gamma)])
  reached <- gamma[is.finite(gamma)]
  if (length(reached) == 0L) {
    return("nothing, as that power is never reached")
  }
  either <- function(words) paste(words, collapse = " or ")
  effect <- if (unit$is_odds) {
    ratios <- reported_ratios(odds_ratio(reached, unit))
    paste("an odds ratio of", either(ratios))
  } else {
    sizes <- rounded(reached * unit$step, 2L)
    paste("an effect on the link scale of", either(sizes))
  }
  paste0(
    if (with_gamma) paste0("gamma = ", either(rounded(reached)), ", that is "),
    effect, " ", unit_words(found),
    if (length(reached) < length(gamma)) " (and nothing of the other sign)"
  )
}

#' The cautions that change what may be concluded, as sentences
#' @noRd
doubt_sentences <- function(found) {
  # A lack of power does not explain a rejection, and a reduced basis explains
  # nothing else.
  moot <- if (found$rejects) "weak" else "reduced"
  caution_sentences(found$raised[names(found$raised) != moot])
}

#' The sentences that open a summary
#' @noRd
plain_reading <- function(found) {
  c(
    verdict_sentence(found), size_sentence(found), assumption_sentence(found),
    doubt_sentences(found)
  )
}

#' How the patients attended, as in "2 dropped out and 1 had no recorded visit"
#' @param counts The `count_patterns()` of their outcomes.
#' @noRd
attendance_words <- function(counts) {
  words <- c(
    dropouts = "dropped out", with_gaps = "missed a visit but returned",
    unrecorded = "had no recorded visit"
  )
  words <- words[counts[names(words)] > 0L | names(words) == "dropouts"]
  join_with_and(paste(with_commas(counts[names(words)]), words))
}

#' What the test dropped and why, as a phrase for each `exclusion()`
#' @noRd
exclusion_words <- function(found, label = identity) {
  vapply(found$exclusions, function(dropped) {
    lacked <- unique(label(dropped$variables))
    if (length(lacked) == 0L) {
      lacked <- "covariates"
    }
    paste0(
      if (is.null(found$rows_word) || dropped$noun == "visit") {
        count_of(dropped$count, dropped$noun)
      } else {
        paste(with_commas(dropped$count), "of the", found$rows_word)
      },
      " with missing ", join_with_and(lacked, "or"),
      if (isTRUE(dropped$n_missing > 0L)) {
        sprintf(" (%s also lacked the outcome)", with_commas(dropped$n_missing))
      }
    )
  }, "")
}
