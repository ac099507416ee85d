# A sensitivity analysis's part of mar_report(). `settings` is the result's
# attribute, and `label` puts the names of variables in prose.

#' @export
report_sentences.mar_sensitivity <- function(x, label, test = NULL, ...) {
  check_analysis_of(x, test)
  settings <- attr(x, "settings")
  terms <- terms_of_interest(x$term, settings)
  variables <- about_terms(terms, settings)$variable
  # A paper is about one variable of a regression, and adjusts for the others.
  answers <- answers_of(x, terms[variables == variables[[1L]]])
  by_term <- split(answers, match(vapply(answers, `[[`, "", "term"), terms))
  findings <- Map(function(answers, is_first) {
    term_findings(answers, is_first, !is.null(test), settings, label)
  }, by_term, seq_along(by_term) == 1L)
  # A test of the same rows has given the counts, but not by group or visit.
  is_counted <- !is.null(test) && sum(settings$n) %in% c(test$n, NA) &&
    is.null(c(settings$groups, settings[["visit"]]))
  list(
    methods = c(
      estimand_sentence(terms[[1L]], settings, label),
      estimator_sentences(settings, label), shifting_sentence(settings)
    ),
    results = c(
      if (!is_counted) missing_sentences(settings, label, is.null(test)),
      unlist(lapply(findings, `[[`, "sentences"), use.names = FALSE),
      caution_sentences(cautions_on(settings, findings))
    )
  )
}

check_analysis_of <- function(x, test) {
  check_whole_analysis(x, if (is.null(test)) "object" else "sensitivity")
  if (is.null(test)) {
    return(invisible())
  }
  settings <- attr(x, "settings")
  # An analysis of a fit or a trial can be matched only by its outcome's name.
  is_same <- if (is.null(settings$source)) {
    identical(settings$name, test$model$name)
  } else {
    isTRUE(all.equal(settings$source, test_source(test)))
  }
  if (!is_same) {
    abort(
      "argument", "`sensitivity` is not an analysis of the outcome and rows ",
      "of `object`. Use `mar_sensitivity(object)`."
    )
  }
}

#' What was estimated, and adjusted for what
#' @noRd
estimand_sentence <- function(term, settings, label) {
  variable <- about_terms(term, settings)$variable
  others <- setdiff(settings$terms$variable, c("(Intercept)", variable))
  outcome <- outcome_words(settings, label)
  sentence(
    if (variable == "(Intercept)") {
      paste("we estimated the", measure_of(term, settings)$words, "of", outcome)
    } else if (!is.null(settings$assume)) {
      paste("we compared", outcome, "between arms")
    } else {
      paste("we regressed", outcome, "on", variable_prose(variable, label))
    },
    if (link_of(settings) != "identity") {
      switch(link_of(settings),
        logit = " in a logistic model",
        paste0(
          " in a generalised linear model (",
          toString(c(settings$family, paste(link_of(settings), "link"))), ")"
        )
      )
    },
    if (isTRUE(settings$weighted) && settings$variance != "survey") {
      " with weights"
    },
    if (length(others) > 0L) {
      paste(", adjusting for", join_with_and(variable_prose(others, label)))
    }
  )
}

#' How the missing values were dealt with, and the standard errors found
#' @noRd
estimator_sentences <- function(settings, label) {
  variance <- settings$variance
  # The two jackknives differ only away from MAR.
  if (variance %in% c("anchored", "frequentist") &&
        length(departures_from_mar(settings)) == 0L) {
    variance <- "jackknife"
  }
  c(
    sentence(
      switch(settings$method,
        weighting = paste(
          "recorded values were weighted by the inverse of their probability",
          "of being recorded given the covariates"
        ),
        mean_score = paste(
          "missing values were imputed under a pattern-mixture model by the",
          "mean score method"
        ),
        imputation = paste(
          "missing values were imputed by their conditional means under a",
          "mixed model for repeated measures"
        ),
        sequential = paste(
          "missing values were imputed by logistic regressions on the baseline",
          "and earlier visits"
        )
      ),
      if (length(settings$auxiliary) > 0L) {
        paste0(
          ", using also ",
          join_with_and(variable_prose(settings$auxiliary, label))
        )
      },
      if (variance != "user") paste(", with", error_words(settings, variance))
    ),
    if (settings$method == "weighting" && length(settings$unmodelled) > 0L) {
      sentence(
        "we assumed no direct effect of ",
        join_with_and(variable_prose(settings$unmodelled, label)),
        " on missingness"
      )
    },
    reference_prose(settings, label)
  )
}

#' The assumption for each reason for leaving, and the reference arm
#' @noRd
reference_prose <- function(settings, label) {
  by_reason <- settings$by_reason[settings$by_reason != "MAR"]
  c(
    if (length(by_reason) > 0L) {
      reasons <- vapply(split(names(by_reason), by_reason), join_with_and, "")
      choices <- paste(assumption_words[names(reasons)], "for", reasons)
      sentence(
        "by the reason for dropout, we assumed ", toString(choices),
        ", and otherwise missing at random"
      )
    },
    if (any(departures_from_mar(settings) != "LMCF")) {
      sentence(
        "the reference was ",
        group_prose(settings$reference, label(settings[["by"]]), settings)
      )
    }
  )
}

shifting_sentence <- function(settings) {
  noun <- group_noun(settings)
  sentence(
    "in a ", if (settings$is_mean) "sensitivity" else "tipping-point",
    " analysis, ",
    if (settings$parameter == "gamma") {
      "the odds of being recorded were made to depend on the outcome"
    } else if (is.null(settings$assume)) {
      "the imputed values were shifted"
    } else {
      "values after dropout were shifted"
    },
    if (length(settings$groups) > 1L) {
      paste(" in each", noun)
    } else if (!settings$is_mean) {
      ", alike for everyone,"
    },
    if (!settings$is_mean) " until the conclusion changed",
    if (!settings$is_mean && settings$level != 0.95) {
      paste0(" at the ", 100 * (1 - settings$level), "% level")
    }
  )
}

#' @param is_alone Whether no test has said who was excluded.
#' @noRd
missing_sentences <- function(settings, label, is_alone) {
  if (anyNA(settings$n)) {
    return(NULL)
  }
  is_trial <- !is.null(settings[["visit"]])
  noun <- if (is_trial) "patient" else "observation"
  is_split <- length(settings$groups) %in% 2:4
  count <- if (is_split) settings$n_missing else sum(settings$n_missing)
  total <- if (is_split) settings$n else sum(settings$n)
  shares <- reported_share(count, total)
  shares[[1L]] <- paste0(shares[[1L]], " ", noun, "s")
  places <- if (is_split) {
    place_prose(settings$groups, settings, label)
  } else {
    paste0(" (", percent(count / total), ")")
  }
  c(
    sentence(
      if (!is_trial && !is_alone) "in the sensitivity analysis, ",
      "the outcome",
      if (is_trial && !is_alone) {
        paste(" at", label(settings$visit))
      },
      " was missing for ", join_with_and(paste0(shares, places))
    ),
    if (is_alone && isTRUE(settings$excluded > 0L)) {
      sentence(
        "we excluded ", count_of(settings$excluded, paste("further", noun)),
        " with incomplete covariates"
      )
    }
  )
}

#' What a paper says of one term
#' @param answers Its `answers_of()`, of which the first is followed to its
#'   tipping points.
#' @param is_first Whether it is the first term, and `has_test` whether the
#'   report has a test.
#' @return A list of the `sentences`, and the `caution` on each number.
#' @noRd
term_findings <- function(answers, is_first, has_test, settings, label) {
  main <- answers[[1L]]
  subject <- subject_prose(main$term, settings, label)
  has_origin <- nrow(main$origin) > 0L
  later_subject <- if (has_origin) "it" else subject
  tips <- reported_tips(main, settings)
  tips$rejected <- if (has_test) tips[["rejected"]]
  steady <- setdiff(
    groups_bearing_on(main$term, settings), moving_group(main$tips, settings)
  )
  scenario <- chosen_scenario(main$rows, settings)
  others <- vapply(answers[-1L], function(answer) {
    paste(estimate_prose(answer$origin, settings), assumption_prose(answer))
  }, "")
  sentences <- c(
    if (has_origin) {
      sentence(
        # The first term's assumption carries on, unless another came between.
        if (is_first || length(others) > 0L) {
          paste0(assumption_prose(main), ", ")
        },
        subject, " was ",
        estimate_prose(main$origin, settings, is_first, !settings$is_mean)
      )
    },
    if (settings$is_mean && is.null(scenario)) {
      range_sentence(main$rows, later_subject, settings)
    } else if (nrow(tips) > 0L) {
      tipping_prose(tips, later_subject, settings, label)
    },
    if (!settings$is_mean && length(steady) > 0L) {
      steady_sentence(steady, settings, label)
    },
    if (!is.null(scenario)) {
      scenario_sentence(scenario, later_subject, settings, label)
    },
    if (length(others) > 0L) sentence("it was ", join_with_and(others))
  )
  quoted <- c(
    lapply(answers, `[[`, "origin"),
    list(tips, scenario, if (settings$is_mean) main$rows)
  )
  list(sentences = sentences, caution = unlist(lapply(quoted, `[[`, "caution")))
}

assumption_prose <- function(answer) {
  assume <- c(answer$assume, "MAR")[[1L]]
  if (assume == "MAR") {
    "if values were missing at random"
  } else if (assume %in% names(assumption_words)) {
    paste("under", assumption_words[[assume]])
  } else {
    "under these assumptions"
  }
}
