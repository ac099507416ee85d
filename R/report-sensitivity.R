# A sensitivity analysis's part of mar_report(). `found` is its
# `analysis_findings()`, and `label` turns the names of variables into words.

#' @export
report_sentences.mar_sensitivity <- function(x, label, unit, digits = NULL,
                                             test = NULL, ...) {
  check_analysis_of(x, test)
  parts <- worded_findings(x, reported_terms(x), label, digits, unit)
  found <- parts[[length(parts)]]
  earlier <- parts[-length(parts)]
  study <- found$study
  by_term <- answers_by_term(found)
  is_own <- identical(study$statistic, test$statistic)
  beside <- if (is.null(test)) "none" else if (is_own) "own" else "separate"
  effects <- Map(function(answers, is_first) {
    effect_sentences(answers, is_first, beside, found, label)
  }, by_term, seq_along(by_term) == 1L)
  gather <- function(name) unlist(lapply(effects, `[[`, name), FALSE)
  list(
    methods = c(
      estimand_sentence(found$answers[[1L]]$effect, found, label),
      method_sentences(found$method, study, label),
      if (!is.null(found$margin) && !is.null(found$rows[["p.value"]])) {
        margin <- margin_words(found$answers[[1L]]$effect)
        sentence("p-values are two-sided, against the margin of ", margin)
      },
      shifting_sentence(gather("shifting"), found),
      exclusion_sentence(found, label),
      if (length(earlier) > 0L) {
        studies <- lapply(earlier, `[[`, "study")
        visits <- vapply(studies, visit_place_words, "", label)
        sentence("the effect was also estimated ", join_with_and(visits))
      }
    ),
    results = c(
      missing_sentences(found, label, test, length(earlier) > 0L),
      if (length(gather("shifting")) > 0L) spread_sentence(found),
      gather("sentences"),
      caution_sentences(
        c(found$support$cautions, cautions_on(found, gather("quoted")))
      ),
      unlist(lapply(earlier, earlier_visit_sentences, found, label))
    )
  )
}

answers_by_term <- function(found) {
  terms <- vapply(found$answers, function(answer) answer$effect$term, "")
  unname(split(found$answers, match(terms, terms)))
}

#' The estimates at a visit before the `last`, and any cautions of their own
#' @noRd
earlier_visit_sentences <- function(found, last, label) {
  clauses <- vapply(answers_by_term(found), function(answers) {
    effect <- answers[[1L]]$effect
    estimates <- lapply(answers, `[[`, "estimate")
    style <- effect_style(effect, estimates, found)
    each <- vapply(answers, function(answer) {
      paste(row_words(answer$estimate, style), assumption_words(answer$assume))
    }, "")
    paste(subject_words(effect, found, label), "was", join_with_and(each))
  }, "")
  cautions <- cautions_on(found, lapply(found$answers, `[[`, "estimate"))
  c(
    sentence(
      visit_place_words(found$study, label), ", ",
      paste(clauses, collapse = "; ")
    ),
    caution_sentences(cautions[!names(cautions) %in% names(last$cautions)])
  )
}

check_analysis_of <- function(x, test) {
  check_whole_analysis(x, if (is.null(test)) "object" else "sensitivity")
  if (is.null(test)) {
    return(invisible())
  }
  study <- attr(x, "settings")$study
  # An analysis of a fit or a trial can be matched only by its outcome's name.
  is_same <- if (is.null(study$source)) {
    identical(study$outcome, test$model$name)
  } else {
    isTRUE(all.equal(study$source, test_source(test)))
  }
  if (!is_same) {
    abort(
      "argument", "`sensitivity` is not an analysis of the outcome and rows ",
      "of `object`. Use `mar_sensitivity(object)`."
    )
  }
}

#' A paper is about one variable of a regression, and adjusts for the others
#'
#' That is the first whose coefficients each mean something, unlike a spline's.
#' @noRd
reported_terms <- function(x) {
  settings <- attr(x, "settings")
  terms <- terms_of_interest(x$term, settings)
  effects <- take(settings$effects, match(terms, settings$effects$term))
  first <- which.max(effects$measure != "coefficient")
  terms[effects$variable %in% effects$variable[[first]] | effects$is_chosen]
}

#' What was estimated, and in which model
#' @noRd
estimand_sentence <- function(effect, found, label) {
  model <- found$model
  measure <- measure_table[effect$measure, ]
  study <- found$study
  outcome <- outcome_words(study, label)
  # Only a slope or a difference can be said to be adjusted for the rest.
  is_main <- names(model$terms) %in% effect$variable
  is_main <-
    is_main | measure$compares && !(is_plain_effect(effect) && any(is_main))
  words <- function(terms) join_with_and(term_words(terms, label))
  sentence(
    sprintf("%s, ", among_words(study$subgroup, rows_word(study), label)),
    if (measure$compares && length(model$terms) == 0L) {
      paste("we analysed", outcome)
    } else if (!any(is_main)) {
      of <- if (effect$measure == "proportion") "with" else "of"
      paste("we estimated the", measure$words, of, outcome)
    } else if (study_kinds[study$kind, "has_arms"]) {
      paste("we compared", outcome, "between arms")
    } else {
      paste("we regressed", outcome, "on", words(model$terms[is_main]))
    },
    if (!is.null(model$name)) {
      paste0(
        " in a ", model$name,
        if (model$link != "identity") paste0(" (", model$link, " link)")
      )
    } else if (model$link == "logit") {
      " in a logistic model"
    } else if (model$link != "identity" || model$family != "gaussian") {
      sprintf(
        " in a generalised linear model (%s, %s link)", model$family, model$link
      )
    },
    if (model$is_weighted) " with weights",
    if (!all(is_main)) {
      # An average over the covariates is not adjusted for them.
      is_mean <- effect$is_average && !any(is_main)
      role <- if (is_mean) ", predicting it from" else ", adjusting for"
      paste(role, words(model$terms[!is_main]))
    },
    if (length(model$offsets) > 0L) {
      paste(", with", join_with_and(label(model$offsets)), "as an offset")
    }
  )
}

#' What was varied, if the results quote any of it
#' @param shifting Has "searched" if they say where the conclusion changed or
#'   held, "shifted" if they give an estimate at some shift, and "crossed" if
#'   that shifts several groups.
#' @noRd
shifting_sentence <- function(shifting, found) {
  varied <- if (found$shift$parameter == "gamma") {
    "the odds of being recorded were made to depend on the outcome"
  } else {
    paste("the", shifted_words(found), "were shifted")
  }
  if ("searched" %in% shifting) {
    sentence(
      "in a tipping-point analysis, ", varied,
      if (length(found$study$groups) > 1L) {
        paste0(
          ", in one ", group_noun(found$study), " at a time",
          if ("crossed" %in% shifting) " and also together", ","
        )
      } else if (found$shift$parameter == "delta") {
        " alike"
      },
      " to see whether the conclusion changed", significance_level_words(found)
    )
  } else if ("shifted" %in% shifting) {
    sentence("in a sensitivity analysis, ", varied)
  }
}

#' How the supported shifts were found, or `NULL` if they were not
#' @noRd
exclusion_sentence <- function(found, label) {
  if (!is.null(found$support)) {
    sentence(
      "assuming no direct effect of ",
      join_with_and(label(found$support$exclusion), "or"), " on missingness ",
      "(an exclusion restriction), we found a ", 100 * found$level,
      "% confidence interval for the shift",
      if (length(found$study$groups) > 1L) {
        paste(" in each", group_noun(found$study))
      },
      " by inverting a flexible extension of the score test of Wang, Lu and ",
      "Liu (2023, Biometrics 79(2), 1268-1279)"
    )
  }
}

#' How much was missing and left out, unless the `test` has said so
#' @noRd
missing_sentences <- function(found, label, test, has_other_visits) {
  study <- found$study
  missing <- found$missing
  is_said <- is.null(c(study$groups, study$visit)) &&
    identical(c(missing$total, missing$absent), c(test$n, test$n_missing))
  if (is.null(missing) || is_said) {
    return(NULL)
  }
  if (length(study$groups) %in% 2:4) {
    places <- place_words(study$groups, study, label)
  } else {
    missing[c("missing", "n")] <- list(missing$absent, missing$total)
    places <- paste0(" (", percent(missing$missing / missing$n), ")")
  }
  c(
    sentence(
      if (!is.null(test)) "in the sensitivity analysis, ",
      if (!is.null(found$shift$variable)) {
        paste("the value of", found$shift$variable)
      } else if (has_other_visits || !is.null(test) && !is.null(study$visit)) {
        paste("the outcome", visit_place_words(study, label))
      } else {
        "the outcome"
      },
      " was missing for ", missing_words(missing, places, study)
    ),
    dropout_sentences(found),
    if (study$excluded > 0L && (is.null(test) || is.null(study$source))) {
      sentence(
        "we excluded ", with_commas(study$excluded), " more for incomplete ",
        "covariates"
      )
    }
  )
}

#' The yardstick for the shifts that are quoted, or `NULL` if they need none
#' @noRd
spread_sentence <- function(found) {
  spread <- found$shift$sd
  if (!is.null(spread)) {
    style <- effect_style(found$answers[[1L]]$effect, list(), found)
    sentence(
      "the recorded ", if (is_of_scores(found)) "scores" else "values",
      " had a standard deviation of ", size_words(spread, found, style, round)
    )
  }
}
