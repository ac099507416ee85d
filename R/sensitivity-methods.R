# A sensitivity analysis in print: the answer, what it rests on, its cautions.

#' @rdname plot.mar_sensitivity
#' @export
print.mar_sensitivity <- function(x, digits = max(3L, getOption("digits") - 3L),
                                  ...,
                                  row.names = FALSE) { # nolint: object_name.
  check_unused(..., .generic = "print")
  check_count(digits, "digits")
  result <- migrated(x)
  if (!is_whole_analysis(result)) {
    print(as.data.frame(x), digits = digits, row.names = row.names, ...)
    return(invisible(x))
  }
  settings <- attr(result, "settings")
  answers <- answers_of(result, most = 12L)
  shown <- rows_to_show(result, answers)
  table <- estimate_table(shown, settings, digits)
  tips <- join_rows(lapply(answers, `[[`, "tips"))
  # A sentence for each of many answers would bury them.
  is_brief <- length(answers) > 3L ||
    length(answers) > 1L && length(tips$term) > 4L
  if (is_brief) {
    nearest <- vapply(answers, nearest_tip, "", settings)
    keys <- answer_keys(shown)
    table[["tipping point"]] <-
      ifelse(duplicated(keys), "", nearest[match(keys, unique(keys))])
  }
  if (any(has_own_caution(shown, settings))) {
    table[[" "]] <- ifelse(has_own_caution(shown, settings), "*", "")
  }
  widths <- vapply(Map(c, names(table), table), function(x) max(nchar(x)), 0)
  if (sum(widths + 1) >= getOption("width")) {
    table$std.error <- NULL
  }
  write_wrapped(sensitivity_title(shown, settings))
  cat("\n")
  print(list2DF(table), row.names = row.names, ...)
  cat("\n")
  writeLines(wrapped(c(
    if (is_brief) {
      search_sentence("none" %in% nearest, settings)
    } else {
      unlist(lapply(answers, tipping_sentences, result))
    },
    if (any(has_own_caution(tips, settings))) {
      own <- cautions_in(tips$caution)
      own <- own[setdiff(names(own), names(settings$cautions))]
      paste0("At a tipping point marked *, ", caution_text(own), ".")
    },
    paste(collapse = " ", c(
      parameter_sentence(settings), grid_sentence(result, answers, shown)
    )),
    paste(basis_sentences(settings), collapse = " "),
    left_out_sentences(settings), caution_note(shown, result)
  )))
  invisible(x)
}

#' @rdname plot.mar_sensitivity
#' @export
tidy.mar_sensitivity <- function(x, ...,
                                 conf.int = TRUE, # nolint: object_name.
                                 conf.level = NULL) { # nolint: object_name.
  check_unused(..., .generic = "tidy")
  check_flag(conf.int, "conf.int")
  x <- migrated(x)
  table <- list2DF(lapply(x, identity))
  limits <- c("conf.low", "conf.high")
  if (!is.null(conf.level)) {
    check_number(conf.level, "conf.level", above = 0, below = 1)
    check_whole_analysis(x, "x")
    settings <- attr(x, "settings")
    df <- settings$df[match(x$term, reported_terms(settings))]
    table[limits] <- confidence_limits(x$estimate, x$std.error, conf.level, df)
  }
  table[conf.int | !names(table) %in% limits]
}

sensitivity_title <- function(shown, settings) {
  terms <- unique(shown$term)
  is_mar <- is.null(settings$assume) && all(is_at_origin(shown, settings))
  paste0(
    "Sensitivity analysis of ", outcome_words(settings), ": ",
    if (length(terms) == 1L) term_words(terms, settings) else "coefficients",
    if (is_mar) " under MAR",
    if (length(settings$assume) == 1L) {
      paste0(" ", if (is.null(settings$by_reason)) "under ", settings$assume)
    },
    if (link_of(settings) != "identity") {
      paste0(", on the ", link_words(settings), " scale")
    }
  )
}

#' Each answer's row at 0, and its other rows if they are few
#' @noRd
rows_to_show <- function(x, answers) {
  settings <- attr(x, "settings")
  is_small <- sum(answer_keys(x) %in% vapply(answers, answer_keys, "")) <= 12L
  is_curve <- length(answers) == 1L && length(settings$searched) == 1L
  rows <- join_rows(lapply(answers, function(answer) {
    away <- which(!is_at_origin(answer$rows, settings))
    if (!is_small) {
      spaced <- round(seq(1, length(away), length.out = 4L))
      away <- away[spaced[is_curve || nrow(answer$origin) == 0L]]
    }
    columns <- names(answer$origin)
    join_rows(list(answer$origin, take(answer$rows[columns], away)))
  }))
  list2DF(rows)
}

#' Some rows of a result as a named list of strings
#' @noRd
estimate_table <- function(rows, settings, digits) {
  # The standard error says how many decimals each term's numbers deserve.
  error <- stats::ave(rows$std.error, rows$term, FUN = min)
  decimals <- pmax(digits - 2 - floor(log10(error)), 0)
  shown <- function(values) {
    fixed <- sprintf("%.*f", pmin(decimals, 9), values)
    ifelse(decimals > 9 | abs(values) > 1e12, rounded(values, digits), fixed)
  }
  table <- c(
    if (any(rows$term != rows$term[[1L]])) list(term = rows$term),
    if (length(settings$assume) > 1L) list(assume = rows$assume),
    position_columns(rows, settings, max(digits - 1L, 1L)),
    list(estimate = shown(rows$estimate), std.error = shown(rows$std.error))
  )
  table[[interval_name(settings)]] <-
    paste(shown(rows$conf.low), "to", shown(rows$conf.high))
  if (!is.null(rows[["p.value"]])) {
    table$p.value <- vapply(rows$p.value, function(p) {
      if (is.na(p)) "NA" else gsub("[p =]", "", reported_p(p))
    }, "")
  }
  table
}

#' The columns that say where some rows are on the grid
#'
#' Of three or more groups that move in turn, only the one that moves is shown.
#' @noRd
position_columns <- function(rows, settings, digits) {
  groups <- settings$groups
  away <- grid_of(rows, settings$parameter, groups) != 0
  parameters <- unique(c(settings$parameter, "delta"))
  if (length(groups) > 2L && any(away) && all(rowSums(away) <= 1L)) {
    moving <- cbind(seq_len(nrow(rows)), max.col(away, "first"))
    columns <- lapply(stats::setNames(nm = parameters), function(parameter) {
      rounded(ifelse(away[moving], grid_of(rows, parameter, groups)[moving], 0),
              digits)
    })
    group <- ifelse(away[moving], groups[moving[, 2L]], "(none)")
    return(c(list(group = group), columns))
  }
  names <- unlist(lapply(parameters, function(parameter) {
    group_columns(parameter, groups)[colSums(away) > 0L]
  }))
  lapply(Filter(function(column) !anyNA(column), rows[names]), rounded, digits)
}

#' The nearest tipping point of one of `answers_of()`, as a cell of the table
#' @noRd
nearest_tip <- function(answer, settings) {
  tips <- answer$tips
  tip <- tips[which.min(abs(tips[[settings$parameter]])), ]
  if (nrow(tip) == 0L) {
    return(if (is_infinite_term(answer$term, settings)) "undefined" else "none")
  }
  paste0(
    if (is.na(tip$delta)) shift_words(NA, tip$gamma) else rounded(tip$delta),
    group_words(tip$group, settings), if (has_own_caution(tip, settings)) "*"
  )
}

#' @param has_none Whether some answer has no tipping point.
#' @noRd
search_sentence <- function(has_none, settings) {
  moving <- lengths(lapply(settings$searched, `[[`, "moves")) > 0L
  paste0(
    "A tipping point is the nearest delta at which the interval comes to ",
    "include or exclude 0; attr(, \"tipping\") has them all.",
    if (has_none && any(moving)) {
      paste0(" The search went ", search_words(which(moving), settings), ".")
    }
  )
}

#' Where one of `answers_of(x)` changes, and how far it was sought in vain
#' @noRd
tipping_sentences <- function(answer, x) {
  settings <- attr(x, "settings")
  tips <- answer$tips
  subject <- paste0(
    term_words(answer$term, settings),
    if (length(settings$assume) > 1L) paste(" under", answer$assume)
  )
  if (is_infinite_term(answer$term, settings)) {
    return(paste0(
      "A tipping point is undefined for ", subject, ", whose estimate under ",
      "MAR is infinite: the table shows only where the fit stopped."
    ))
  }
  places <- paste0(
    "at ", vapply(seq_len(nrow(tips)), function(i) {
      shift_words(tips$delta[[i]], tips[["gamma"]][i], settings)
    }, ""),
    group_words(tips$group, settings),
    ifelse(has_own_caution(tips, settings), "*", "")
  )
  changes <- vapply(unique(tips$to), function(to) {
    paste("to", to, paste(places[tips$to == to], collapse = ", or "))
  }, "")
  steady <- setdiff(
    groups_bearing_on(answer$term, settings), moving_group(tips, settings)
  )
  c(
    if (nrow(tips) > 0L) {
      paste0(
        "Tipping point: ", subject, " goes from ", tips$from[[1L]], " ",
        paste(changes, collapse = "; and "), ".",
        verdict_sentence_on(tips, attr(x, "confidence_set"), settings)
      )
    },
    if (length(steady) > 0L) {
      paste0(
        "No tipping point for ", subject, " ", search_words(steady, settings),
        "."
      )
    }
  )
}

#' What the test makes of the gammas of some tipping points, or `NULL`
#' @param set The test's confidence set.
#' @noRd
verdict_sentence_on <- function(tips, set, settings) {
  known <- which(!is.na(tips[["rejected"]]))
  if (length(known) == 0L) {
    return(NULL)
  }
  doubts <- toString(caution_table[attr(set, "cautions"), "words"])
  paste0(
    " The test ",
    join_with_and(paste0(
      ifelse(tips$rejected[known], "rejects", "does not reject"), " gamma = ",
      rounded(tips$gamma[known]), " (odds ratio ",
      reported_ratios(tips$odds.ratio[known]), " ", settings$unit$words, ")"
    )),
    if (any(tips$rejected[known])) ", if its assumptions hold",
    if (nzchar(doubts)) paste0(" (caution: ", doubts, ")"), "."
  )
}

#' One shift or a range of two, as in "delta = 2.5 (0.36 SD; gamma = -0.18)"
#' @param gamma Those that give `delta`, or `NULL`.
#' @noRd
shift_words <- function(delta, gamma, settings) {
  gamma <- if (!is.null(gamma)) paste("gamma =", range_words(gamma))
  if (anyNA(delta)) {
    return(gamma)
  }
  asides <- c(
    if (!is.null(shifted_quantity(settings)) && all(is.finite(delta))) {
      paste(shifted_quantity(settings), "times", range_words(exp(delta)))
    } else if (!is.null(settings[["sd"]])) {
      paste(paste(rounded(delta / settings$sd, 2L), collapse = " to "), "SD")
    },
    gamma
  )
  paste0(
    "delta = ", range_words(delta),
    if (length(asides) > 0L) paste0(" (", paste(asides, collapse = "; "), ")")
  )
}

#' How far the search went in the groups at the positions `moving`
#' @noRd
search_words <- function(moving, settings) {
  ranges <- vapply(settings$searched[moving], function(search) {
    ends <- order(search$delta)
    shift_words(search$delta[ends], search$gamma[ends], settings)
  }, "")
  places <- vapply(unique(ranges), function(range) {
    groups <- settings$groups[moving[ranges == range]]
    if (is.null(groups)) {
      return("")
    }
    paste(" in", join_with_and(group_labels(groups, settings[["by"]])))
  }, "")
  paste0("from ", unique(ranges), places, collapse = ", or ")
}

parameter_sentence <- function(settings) {
  is_trial <- !is.null(settings$assume)
  paste0(
    if (settings$parameter == "gamma") {
      paste(
        "gamma is the log odds ratio of being recorded per unit of the",
        "outcome, and delta the mean shift of the missing values"
      )
    } else {
      paste0(
        "delta is added to the ",
        if (is_trial) "values after dropout" else "missing values",
        if (link_of(settings) != "identity") " on that scale"
      )
    },
    if (length(settings$groups) > 1L) {
      "; a tipping point shifts one group alone"
    } else if (!settings$is_mean) {
      ", alike in all groups unless `by` is given"
    },
    "."
  )
}

#' What the rows that are not `shown` hold, or `NULL` if there are none
#' @noRd
grid_sentence <- function(x, answers, shown) {
  settings <- attr(x, "settings")
  count_away <- function(rows) sum(!is_at_origin(rows, settings))
  if (count_away(x) == count_away(shown) &&
        all(answer_keys(x) %in% answer_keys(shown))) {
    return(NULL)
  }
  rows <- answers[[1L]]$rows
  from <- conclusion_signs(answers[[1L]]$origin)
  grid <- grid_of(rows, settings$parameter, settings$groups)
  is_joint <- rowSums(grid != 0) > 1L & !is_infinite_term(rows$term, settings)
  paste0(
    "tidy() gives all ", count_of(nrow(x), "row"),
    if (length(answers) == 1L && length(from) == 1L && any(is_joint)) {
      paste0(
        "; the result stays ", conclusion_words(from), " in ",
        sum(conclusion_signs(rows) == from), " of ",
        count_of(nrow(rows), "combination")
      )
    },
    "."
  )
}

#' What is missing, and how the estimates were made
#' @noRd
basis_sentences <- function(settings) {
  if (!is.null(settings[["notes"]])) {
    return(settings$notes)
  }
  c(
    if (!anyNA(settings$n)) {
      paste0("Missing: ", missing_counts(settings), ".")
    },
    paste0(
      switch(settings$method,
        weighting = paste(
          "Inverse probability weighting on the terms of both of the test's",
          if (isTRUE(settings$parametric)) "parametric models" else "models"
        ),
        mean_score = "Pattern-mixture model, by the mean score method",
        imputation = "Conditional mean imputation under an MMRM",
        sequential = "Imputation by sequential logistic regressions"
      ),
      model_words(settings), "; ", error_words(settings), "."
    ),
    reference_sentence(settings),
    if (isTRUE(settings$gaps > 0L)) {
      paste0(
        "Gaps (", count_of(settings$gaps, "visit"), " in ",
        count_of(settings$with_gaps, "patient"), ") are taken as MAR."
      )
    }
  )
}

model_words <- function(settings) {
  parts <- c(
    if (length(settings$covariates) > 0L) toString(settings$covariates),
    if (!is.null(settings$covariance)) paste(settings$covariance, "covariance"),
    if (length(settings$auxiliary) > 0L) {
      paste("auxiliary:", toString(settings$auxiliary))
    },
    if (isTRUE(settings$weighted)) "weighted"
  )
  if (length(parts) > 0L) paste0(" (", paste(parts, collapse = "; "), ")")
}

reference_sentence <- function(settings) {
  by_reason <- settings$by_reason
  used <- departures_from_mar(settings)
  if (length(used) == 0L) {
    return(NULL)
  }
  paste0(
    if (!is.null(by_reason)) {
      choices <- toString(paste(by_reason, "for", names(by_reason)))
      paste0("By reason: ", choices, ". ")
    },
    toString(paste(used, "is", assumption_words[used])),
    if (any(used != "LMCF")) {
      reference <- group_labels(settings$reference, settings[["by"]])
      paste("; the reference is", reference)
    },
    "."
  )
}

#' The rows and terms that played no part
#' @noRd
left_out_sentences <- function(settings) {
  listed <- function(opening, items, closing = ".") {
    if (length(items) > 0L) paste0(opening, enumerate(items, ""), closing)
  }
  c(
    if (isTRUE(settings$excluded > 0L)) {
      paste0(
        "Left out for incomplete covariates: ",
        count_of(settings$excluded, row_noun(settings)), "."
      )
    },
    # The counts of the missing say this too, but old results lack them.
    listed(
      paste("No value of", outcome_words(settings), "is missing in group "),
      if (anyNA(settings$n)) sprintf("\"%s\"", settings$complete)
    ),
    listed(
      "The imputation uses every recorded visit, but not the test's ",
      settings$history
    ),
    listed("Dropped as constant or collinear: ", settings$dropped, ""),
    if (settings$method == "weighting") {
      listed(paste(
        "In neither of the test's models, and so assumed to have no direct",
        "effect on missingness: "
      ), settings$unmodelled, "")
    } else {
      listed(
        "The imputed values ignore ", settings$unmodelled,
        ", which the test's formula lacks."
      )
    }
  )
}

#' The cautions on the rows of `x` and on those `shown`, or `NULL`
#' @noRd
caution_note <- function(shown, x) {
  settings <- attr(x, "settings")
  marked <- sum(has_own_caution(x, settings))
  caution_line(cautions_on(settings, list(x, shown)), c(
    if (any(has_own_caution(shown, settings))) "(*)",
    if (marked > 0L && length(settings$cautions) == 0L) {
      paste("in", marked, "of", count_of(nrow(x), "row"))
    }
  ))
}
