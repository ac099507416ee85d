# A sensitivity analysis in print: the answer, what it rests on, its cautions.
# `found` is its `analysis_findings()`, and `answer` one of its answers.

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
  found <- analysis_findings(result, most = 12L)
  answers <- found$answers
  shown <- rows_to_show(found)
  tips <- join_rows(lapply(answers, `[[`, "tips"))
  # A sentence for each of many answers would bury them.
  is_brief <- length(answers) > 3L ||
    length(answers) > 1L && length(tips$term) > 4L
  write_wrapped(analysis_title(shown, found))
  cat("\n")
  table <- estimate_table(shown, found, digits, is_brief)
  print(list2DF(table), row.names = row.names, ...)
  cat("\n")
  held <- unlist(lapply(answers, `[[`, "held"), FALSE)
  lines <- list(
    attainable_sentence(if (is_brief) found$held else held, found),
    marked_tip_sentence(tips),
    c(parameter_sentence(found), grid_sentence(shown, found)),
    c(missing_count_sentence(found), dropout_sentences(found)),
    c(
      method_sentences(found$method, found$study, identity),
      assumption_key_sentence(found)
    ),
    model_sentences(found), analysis_caution_line(shown, found)
  )
  writeLines(wrapped(c(
    if (is_brief) {
      tipping_key_sentence(found)
    } else {
      unlist(lapply(answers, conclusion_lines, found))
    },
    vapply(lines[lengths(lines) > 0L], paste, "", collapse = " ")
  )))
  invisible(x)
}

analysis_title <- function(shown, found) {
  effect <- found$answers[[1L]]$effect
  assume <- found$assume
  if (is.null(assume) && all(is_at_origin(shown, found))) {
    assume <- "MAR"
  }
  paste0(
    "Sensitivity analysis of ", outcome_words(found$study), ": ",
    if (all(shown$term == effect$term)) {
      effect_words(effect, found)
    } else {
      "coefficients"
    },
    if (length(assume) == 1L) {
      paste0(" ", if (assume %in% rownames(assumption_table)) "under ", assume)
    },
    if (effect$scale != "identity") paste0(",", scale_words(effect$scale))
  )
}

#' What the column of tipping points means
#' @noRd
tipping_key_sentence <- function(found) {
  paste0(
    "A tipping point is the nearest delta at which the interval comes to ",
    "include or exclude 0; attr(, \"tipping\") has them all.",
    if (length(found$held) > 0L) {
      paste0(" \"none\" means none ", regions_words(found$held, found), ".")
    }
  )
}

#' Where an answer's conclusion changes, and where it does not
#' @noRd
conclusion_lines <- function(answer, found) {
  tips <- answer$tips
  subject <- paste0(
    effect_words(answer$effect, found),
    if (length(found$assume) > 1L) paste(" under", answer$assume)
  )
  places <- paste0(
    "at ", vapply(seq_len(nrow(tips)), function(i) {
      shift_words(tips$delta[[i]], tips[["gamma"]][i], found$shift)
    }, ""),
    in_group_words(tips$group, found$study), ifelse(tips$is_marked, "*", "")
  )
  changes <- vapply(unique(tips$to), function(to) {
    paste("to", to, paste(places[tips$to == to], collapse = ", or "))
  }, "")
  c(
    if (answer$effect$is_infinite) {
      paste0(
        "A tipping point is undefined for ", subject, ", whose estimate under ",
        "MAR is infinite: the table shows only where the fit stopped."
      )
    },
    if (nrow(tips) > 0L) {
      paste0(
        "Tipping point: ", subject, " goes from ", tips$from[[1L]], " ",
        paste(changes, collapse = "; and "), ".",
        sprintf(" %s", rejection_sentence(tips, found))
      )
    },
    if (length(answer$held) > 0L) {
      paste0(
        "No tipping point for ", subject, " ",
        regions_words(answer$held, found), ".",
        sprintf(" Together they make it %s.", lost_words(answer$lost, found))
      )
    }
  )
}

#' @param lost A `lost_scenario()`, or `NULL`.
#' @noRd
lost_words <- function(lost, found) {
  if (!is.null(lost)) {
    places <- in_group_words(lost$shifts$group, found$study)
    paste0(
      lost$row$conclusion, " at delta = ",
      join_with_and(paste0(rounded(lost$shifts$delta), places))
    )
  }
}

#' What the test makes of the gammas of some tipping points, or `NULL`
#' @noRd
rejection_sentence <- function(tips, found) {
  known <- which(!is.na(tips[["rejected"]]))
  if (length(known) == 0L) {
    return(NULL)
  }
  doubts <- caution_words(named_cautions(attr(found$set, "cautions")))
  sentence(
    "the test ",
    join_with_and(paste0(
      ifelse(tips$rejected[known], "rejects", "does not reject"), " gamma = ",
      rounded(tips$gamma[known]), " (odds ratio ",
      reported_ratios(tips$odds.ratio[known]), " ", found$shift$unit$words, ")"
    )),
    if (any(tips$rejected[known])) ", if its assumptions hold",
    if (nzchar(doubts)) paste0(" (caution: ", doubts, ")")
  )
}

marked_tip_sentence <- function(tips) {
  if (any(tips$is_marked)) {
    cautions <- named_cautions(unique(unlist(tips$raised)))
    sentence("at a tipping point marked *, ", caution_words(cautions))
  }
}

#' One shift or a range of two, as in "delta = 2.5 (0.36 SD; gamma = -0.18)"
#' @param gamma Those that give `delta`. Either may be unknown.
#' @noRd
shift_words <- function(delta, gamma, shift) {
  gamma <- if (!is.null(gamma)) paste("gamma =", range_words(gamma))
  if (is.null(delta) || anyNA(delta)) {
    return(gamma)
  }
  asides <- c(
    if (!is.null(shift$multiplies) && all(is.finite(delta))) {
      paste(shift$multiplies, "times", range_words(exp(delta)))
    } else if (!is.null(shift$sd)) {
      paste(range_words(delta / shift$sd, 2L), "SD")
    },
    gamma
  )
  paste0(
    "delta = ", range_words(delta),
    if (length(asides) > 0L) paste0(" (", paste(asides, collapse = "; "), ")")
  )
}

#' Some `held_regions()`, as in "from delta = -20 to 20 in drug alone"
#' @noRd
regions_words <- function(regions, found) {
  study <- found$study
  each <- vapply(regions, function(region) {
    delta <- region$delta
    if (!is.null(delta)) {
      delta <- truncated(delta, vapply(abs(delta), decimals_for, 0, 3L))
    }
    paste0(
      "from ", shift_words(delta, region$gamma, found$shift),
      if (length(study$groups) > 1L) {
        groups <- level_names(study$groups[region$groups], study$by)
        paste(" in", join_with_and(groups, "or"), "alone")
      }
    )
  }, "")
  paste(each, collapse = ", or ")
}

#' Why a region ends short of the search, if any does
#' @param regions A list of all those that the print has given.
#' @noRd
attainable_sentence <- function(regions, found) {
  bounds <- found$shift$bounds
  if (any(vapply(regions, `[[`, NA, "is_cut"))) {
    sentence(
      "a shift is not counted if it takes the mean of the ",
      shifted_words(found), " outside ",
      # Those of a risk are known. Any others are only what was seen.
      if (any(bounds != 0:1)) "the recorded range, ", range_words(bounds)
    )
  }
}

parameter_sentence <- function(found) {
  values <- shifted_words(found, found$missing$shifted)
  effect <- found$answers[[1L]]$effect
  paste0(
    if (found$shift$parameter == "gamma") {
      paste(
        "gamma is the log odds ratio of being recorded per unit of the",
        "outcome, and delta the mean shift of the", values
      )
    } else {
      paste0("delta is added to the ", values, scale_words(found$shift$scale))
    },
    if (found$is_idle) {
      ", of which there are none"
    } else if (length(found$study$groups) > 1L && effect$has_null) {
      paste("; a tipping point shifts one", group_noun(found$study), "alone")
    } else if (is.null(found$study$groups) &&
                 measure_table[effect$measure, "compares"]) {
      ", alike in all groups unless `by` is given"
    },
    "."
  )
}

#' What the rows that are not `shown` hold, or `NULL` if there are none
#' @noRd
grid_sentence <- function(shown, found) {
  count_away <- function(rows) sum(!is_at_origin(rows, found))
  if (count_away(found$rows) == count_away(shown) &&
        all(answer_keys(found$rows) %in% answer_keys(shown))) {
    return(NULL)
  }
  answer <- found$answers[[1L]]
  total <- answer$crossed[["total"]]
  paste0(
    "tidy() gives all ", count_of(nrow(found$rows), "row"),
    if (length(found$answers) == 1L && !is.null(answer$crossed)) {
      paste0(
        "; the result stays ", answer$estimate$conclusion, " in ",
        with_commas(answer$crossed[["held"]]), " of ",
        count_of(total, paste0(
          if (total < nrow(answer$rows)) "attainable ", "combination"
        ))
      )
    },
    "."
  )
}

missing_count_sentence <- function(found) {
  missing <- found$missing
  if (is.null(missing)) {
    return(NULL)
  }
  study <- found$study
  counts <- reported_share(missing$missing, missing$n)
  counts[[1L]] <- paste0(counts[[1L]], " ", study_kinds[study$kind, "row"], "s")
  places <- in_group_words(study$groups, study)
  sentence("missing: ", join_with_and(paste0(counts, places)))
}

assumption_key_sentence <- function(found) {
  used <- setdiff(intersect(found$assume, rownames(assumption_table)), "MAR")
  if (length(used) > 0L) {
    sentence(toString(paste(used, "is", assumption_table[used, "words"])))
  }
}

#' What else the model had, and what it left out
#' @noRd
model_sentences <- function(found) {
  model <- found$model
  study <- found$study
  listed <- function(opening, items) {
    if (length(items) > 0L) sentence(opening, enumerate(items, ""))
  }
  c(
    if (model$is_weighted) "The analysis is weighted.",
    listed("the estimates are net of the offset ", model$offsets),
    listed("dropped as constant or collinear: ", model$dropped),
    listed("left out for incomplete covariates: ", if (study$excluded > 0L) {
      count_of(study$excluded, study_kinds[study$kind, "row"])
    })
  )
}

#' The cautions on all the rows and on those `shown`, or `NULL`
#' @noRd
analysis_caution_line <- function(shown, found) {
  marked <- sum(found$rows$is_marked)
  caution_line(cautions_on(found, list(found$rows, shown)), c(
    if (any(shown$is_marked)) "(*)",
    if (marked > 0L && length(found$cautions) == 0L) {
      paste("in", marked, "of", count_of(nrow(found$rows), "row"))
    }
  ))
}
