# The words that the print, the plots and the report of a sensitivity analysis
# share. `found` is its `analysis_findings()`, `study` is part of those, and
# `label` is a function that turns the names of variables into words.

#' How an estimator made its numbers, as sentences for a print and a paper
#'
#' Each estimator's file has a method for its `code`. A sentence whose name
#' starts with "paper" is left to the report and the help page.
#' @param method That of `new_estimator()`.
#' @noRd
method_sentences <- function(method, study, label) {
  UseMethod("method_sentences", structure(list(), class = method$code))
}

variance_words <- c(
  sandwich = "sandwich", jackknife = "jackknife",
  anchored = "information-anchored jackknife",
  frequentist = "frequentist jackknife", model = "model-based",
  cluster = "cluster-robust", survey = "design-based", rubin = "Rubin's"
)

#' @param method A list of the name of a `variance`, and any `clusters`.
#' @noRd
error_words <- function(method) {
  paste0(
    variance_words[[method$variance]], " standard errors",
    if (method$variance == "rubin") " (their limit over many imputations)",
    if (!is.null(method$clusters)) {
      paste(" from", count_of(method$clusters, "cluster"))
    }
  )
}

link_words <- function(link) {
  if (link == "logit") "log odds" else link
}

#' " on the log odds scale", or nothing for the outcome's own
#' @noRd
scale_words <- function(link) {
  if (link != "identity") paste(" on the", link_words(link), "scale")
}

# In wide data a visit is named by its column, which holds the outcome's name.
is_column_visit <- function(study) {
  visit <- study$visit
  !is.null(visit) && !grepl(" ", visit, fixed = TRUE) &&
    startsWith(visit, study$outcome)
}

#' "at week 6", or "for" a column
#' @noRd
visit_place_words <- function(study, label) {
  paste(if (is_column_visit(study)) "for" else "at", label(study$visit))
}

outcome_words <- function(study, label = identity) {
  visit <- study$visit
  is_column <- is_column_visit(study)
  paste0(
    label(if (is_column) visit else study$outcome),
    if (!is.null(study$event)) paste0(" (", study$event, ")"),
    if (!is.null(visit) && !is_column) paste(" at", label(visit))
  )
}

#' @param terms A list with the names of each term's variables.
#' @noRd
term_words <- function(terms, label) {
  vapply(terms, function(variables) {
    words <- join_with_and(label(variables))
    if (length(variables) > 1L) paste("the interaction of", words) else words
  }, "", USE.NAMES = FALSE)
}

#' An effect in a few words: what it compares or measures, or else its own name
#' @noRd
effect_words <- function(effect, found) {
  measure <- measure_table[effect$measure, ]
  where <- effect$where
  if (!measure$compares) {
    paste("the", measure$words)
  } else if (!is.na(effect$level) &&
               (effect$compares_groups || effect$is_chosen)) {
    variable <- effect_variables(effect, found)[[1L]]
    paste0(
      level_names(effect$level, variable), " vs ", effect$reference,
      if (length(where) > 0L) {
        paste(" at", toString(paste(names(where), "=", where)))
      }
    )
  } else {
    effect$term
  }
}

#' An effect's term, as a list for `term_words()` that is empty if it has none
#' @noRd
effect_variables <- function(effect, found) {
  terms <- c(found$model$terms, as.list(stats::setNames(nm = effect$variable)))
  terms[stats::na.omit(effect$variable)]
}

#' Some conclusions on an effect: "positive", or "above 2" if its null is not 0
#' @noRd
side_words <- function(conclusions, effect) {
  if (isTRUE(effect$null != 0)) {
    sides <- c(negative = "below", positive = "above")[conclusions]
    conclusions[!is.na(sides)] <-
      paste(sides, rounded(effect$null, 7L))[!is.na(sides)]
  }
  conclusions
}

interval_words <- function(found) {
  paste0(100 * found$level, "% CI")
}

#' The `implied` and `recorded` means of a tipping point, to two digits of each
#' and of their difference
#' @noRd
mean_words <- function(tip) {
  means <- c(tip$implied, tip$recorded)
  decimals <- max(decimals_for(abs(diff(means))), decimals_for(max(abs(means))))
  reported_numbers(means, min(decimals, decimals_for(max(abs(means)), 6L)))
}

#' "missing values" or "values after dropout", with their number if it is given
#' @noRd
shifted_words <- function(found, count = NA) {
  words <- paste(
    c(shifted_values[found$shift$values, "words"], found$shift$variable),
    collapse = " of "
  )
  if (isTRUE(count > 1L)) paste(with_commas(count), words) else words
}

#' How many outcomes are missing, as in "3 of 20 patients in a and 1 of 9 in b"
#' @param missing That of the findings, and `places` the words for each group.
#' @noRd
missing_words <- function(missing, places, study) {
  noun <- paste0(" ", rows_word(study))
  if (sum(missing$n) < missing$total) {
    each <- join_with_and(paste0(with_commas(missing$missing), places))
    whole <- reported_share(missing$absent, missing$total)
    return(paste0(whole, noun, " (", each, ")"))
  }
  shares <- reported_share(missing$missing, missing$n)
  shares[[1L]] <- paste0(shares[[1L]], noun)
  join_with_and(paste0(shares, places))
}

#' The plural word for a study's rows, which may be the user's own
#' @noRd
rows_word <- function(study) {
  c(study$rows_word, paste0(study_kinds[study$kind, "row"], "s"))[[1L]]
}

group_noun <- function(study) {
  study_kinds[study$kind, "group"]
}

#' Whether each level would mean nothing without the name of its variable
#' @noRd
is_bare_level <- function(levels) {
  !grepl("[^0-9.,+-]", levels) | nchar(levels, "bytes") == 1L |
    is_yes_or_no(levels)
}

is_yes_or_no <- function(levels) {
  tolower(levels) %in% c("true", "false", "yes", "no")
}

#' Levels as a reader can tell them: "drug", but "dose 2"
#' @param variable The words for their variable.
#' @noRd
level_names <- function(levels, variable) {
  ifelse(is_bare_level(levels), paste(variable, levels), levels)
}

#' " in drug" for each of some `groups`, and "" for NA
#' @noRd
in_group_words <- function(groups, study) {
  words <- paste(" in", level_names(groups, study$by), recycle0 = TRUE)
  replace(words, is.na(groups), "")
}

#' Levels as a paper names their groups: "the drug arm", but "the arm with
#' dose 2"
#' @inheritParams level_names
#' @noRd
group_words <- function(levels, variable, study) {
  noun <- group_noun(study)
  with <- c(true = "with", yes = "with", false = "without", no = "without")
  with <- unname(with[tolower(levels)])
  # "In arm 2" needs no more words, but "in dose 2" would.
  is_noun <- isTRUE(tolower(variable) %in% c("arm", "group", "site"))
  ifelse(
    is.na(with),
    ifelse(
      is_bare_level(levels),
      paste0(if (!is_noun) paste("the", noun, "with "), variable, " ", levels),
      paste("the", levels, noun)
    ),
    paste("the", noun, with, variable)
  )
}

#' Why patients left, and which of the missing values no shift applies to
#' @noRd
dropout_sentences <- function(found) {
  unshifted <- found$missing$unshifted
  reasons <- found$study$reasons
  c(
    if (isTRUE(unshifted > 0L)) {
      sentence(
        "of those values, ", with_commas(unshifted), " ",
        shifted_values[found$shift$values, "others"], " and had no shift",
        if (found$is_idle) ", so nothing was varied"
      )
    },
    if (length(reasons) > 0L) {
      counts <- paste0(names(reasons), " (", with_commas(reasons), ")")
      sentence("dropout was put down to ", join_with_and(counts))
    }
  )
}
