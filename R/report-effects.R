# What a paper says of one effect: its estimate, and what became of it. `found`
# and `label` are as in report-sensitivity.R.

#' @param answers The effect's under each assumption, of which the first is
#'   followed to its tipping points.
#' @param is_first Whether it is the first effect, and `has_test` whether the
#'   report has the test that judged those points.
#' @return A list of the `sentences`, the rows that they have `quoted`, and the
#'   `shifting` of `shifting_sentence()`.
#' @noRd
effect_sentences <- function(answers, is_first, has_test, found, label) {
  main <- answers[[1L]]
  effect <- main$effect
  subject <- subject_words(effect, found, label)
  if (effect$is_infinite) {
    return(list(sentences = sentence(subject, " had no finite estimate")))
  }
  compares <- measure_table[effect$measure, "compares"]
  # Where there is no effect, a paper does not hunt for a shift that gives one.
  is_null <- compares && identical(main$estimate$conclusion, "inconclusive")
  is_followed <- compares && !is_null
  tips <- utils::head(main$nearest, if (is_followed) 2L else 0L)
  tips$rejected <- if (has_test) tips[["rejected"]]
  held <- if (is_followed && !is.null(main$estimate)) main$held
  scenarios <- list(main$chosen, if (length(held) > 0L) main$lost)
  scenarios <- scenarios[lengths(scenarios) > 0L]
  scenarios <- scenarios[!duplicated(lapply(scenarios, `[[`, "shifts"))]
  range <- if (!compares && length(scenarios) == 0L) main$range
  scenario_rows <- lapply(scenarios, `[[`, "row")
  estimates <- c(lapply(answers, `[[`, "estimate"), scenario_rows)
  style <- list(
    effect = effect, label = label,
    subject = if (is.null(main$estimate)) subject else "it",
    decimals = effect_decimals(estimates, effect)
  )
  others <- vapply(answers[-1L], function(answer) {
    paste(row_words(answer$estimate, style), assumption_words(answer$assume))
  }, "")
  sentences <- c(
    if (!is.null(main$estimate)) {
      sentence(
        # The first effect's assumption carries on, unless another came between.
        if (is_first || length(others) > 0L) {
          paste0(assumption_words(main$assume), ", ")
        },
        subject, " was ",
        row_words(main$estimate, style, if (is_first) found$level, compares),
        if (is_null) {
          paste0(", which was not significant", significance_level_words(found))
        }
      )
    },
    tipping_sentence(tips, found, style), held_sentence(held, found, style),
    vapply(scenarios, scenario_sentence, "", found, style),
    range_sentence(range, found, style),
    if (length(others) > 0L) sentence("it was ", join_with_and(others))
  )
  list(
    sentences = sentences, quoted = c(estimates, list(tips, range$rows)),
    shifting = c(
      if (nrow(tips) + length(held) > 0L) "searched",
      if (length(scenarios) + length(range) > 0L) "shifted",
      if (any(vapply(scenario_rows, is_crossed, NA, found))) "crossed"
    )
  )
}

assumption_words <- function(assume) {
  assume <- c(assume, "MAR")[[1L]]
  if (assume == "MAR") {
    "if values were missing at random"
  } else if (assume %in% rownames(assumption_table)) {
    paste("under", assumption_table[assume, "words"])
  } else {
    "under these assumptions"
  }
}

tipping_sentence <- function(tips, found, style) {
  if (nrow(tips) == 0L) {
    return(NULL)
  }
  null <- reported_scale(0, style$effect)
  conditions <- vapply(seq_len(nrow(tips)), function(i) {
    tip <- tips[i, ]
    rejected <- c(tip[["rejected"]], NA)[[1L]]
    paste0(
      if (tip$to != "inconclusive") {
        paste(if (tip$to == "positive") "greater" else "less", "than", null, "")
      },
      "if ", condition_words(tip, i == 1L, found, style),
      if (!is.na(rejected)) {
        verdict <- if (rejected) "rejected" else "did not reject"
        paste(", which the test", verdict)
      }
    )
  }, "")
  sentence(
    style$subject,
    if (tips$to[[1L]] == "inconclusive") {
      " ceased to be significant "
    } else {
      " became significantly "
    },
    paste(conditions, collapse = ", or ")
  )
}

#' @param regions Some `held_regions()`.
#' @noRd
held_sentence <- function(regions, found, style) {
  regions <- Filter(function(region) !is.null(region$delta), regions)
  if (length(regions) == 0L) {
    return(NULL)
  }
  study <- found$study
  each <- vapply(regions, function(region) {
    groups <- study$groups[region$groups]
    count <- if (length(region$groups) == 1L) found$shift$count[region$groups]
    paste0(
      "with the ", shifted_words(found, count),
      if (length(groups) > 1L && setequal(groups, study$groups)) {
        which <- if (length(groups) == 2L) "either" else "any one"
        paste(" in", which, group_noun(study), "alone")
      } else if (length(study$groups) > 1L) {
        names <- group_words(groups, style$label(study$by), study)
        paste(" in", join_with_and(names, "or"), "alone")
      },
      " anywhere ", extent_words(region$delta, found, style, truncated)
    )
  }, "")
  sentence(
    style$subject, " remained significant ", paste(each, collapse = ", or ")
  )
}

#' @param scenario A `scenario_at()`.
#' @noRd
scenario_sentence <- function(scenario, found, style) {
  conditions <- vapply(seq_along(scenario$shifts$delta), function(i) {
    condition_words(take(scenario$shifts, i), i == 1L, found, style)
  }, "")
  compares <- measure_table[style$effect$measure, "compares"]
  sentence(
    style$subject, " was ", row_words(scenario$row, style, with_p = compares),
    " if ", join_with_and(conditions)
  )
}

#' @param range An `estimate_range()`, or `NULL`.
#' @noRd
range_sentence <- function(range, found, style) {
  if (is.null(range)) {
    return(NULL)
  }
  ends <- reported_scale(range$estimate, style$effect)
  ends <- unique(reported_numbers(ends, style$decimals))
  places <- place_words(range$groups, found$study, style$label)
  sentence(
    style$subject, if (length(ends) > 1L) " ranged from " else " was ",
    paste(ends, collapse = " to "),
    if (is.null(range$delta)) {
      " over the values that were tried"
    } else {
      paste0(
        " with the ", shifted_words(found),
        paste(places, collapse = " and"), " ",
        extent_words(range$delta, found, style, round)
      )
    }
  )
}
