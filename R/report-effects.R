# What a paper says of one effect: its estimate, and what became of it. `found`
# and `label` are as in report-sensitivity.R.

#' @param answers The effect's under each assumption, of which the first is
#'   followed to its tipping points.
#' @param is_first Whether it is the first effect.
#' @param beside The test of the report: "none", the analysis's "own", which
#'   judged those points, or a "separate" one.
#' @return A list of the `sentences`, the rows that they have `quoted`, and the
#'   `shifting` of `shifting_sentence()`.
#' @noRd
effect_sentences <- function(answers, is_first, beside, found, label) {
  main <- answers[[1L]]
  effect <- main$effect
  subject <- subject_words(effect, found, label)
  if (effect$is_infinite) {
    return(list(sentences = sentence(subject, " had no finite estimate")))
  }
  is_judged <- is_judged_effect(effect, found)
  told <- followed_findings(main, is_judged)
  told$tips$rejected <- if (beside == "own") told$tips[["rejected"]]
  scenario_rows <- lapply(told$scenarios, `[[`, "row")
  estimates <- c(lapply(answers, `[[`, "estimate"), scenario_rows)
  style <- c(effect_style(effect, estimates, found), list(
    label = label, conclusion = main$estimate$conclusion,
    subject = if (is.null(main$estimate)) subject else "it"
  ))
  assumed <- function(answer) assumption_words(answer$assume, beside)
  others <- vapply(answers[-1L], function(answer) {
    paste(row_words(answer$estimate, style), assumed(answer))
  }, "")
  tipping <- tipping_sentence(told$tips, told$joint, found, style)
  implication <- implication_sentence(told, found, style)
  if (!is.null(implication) && style$subject == "it") {
    style$subject <- "the estimate"
  }
  held <- held_sentence(told$held, found, style)
  sentences <- c(
    if (!is.null(main$estimate)) {
      sentence(
        # The first effect's assumption carries on, unless another came between.
        if (is_first || length(others) > 0L) paste0(assumed(main), ", "),
        subject, " was ",
        row_words(main$estimate, style, if (is_first) found$level, is_judged),
        if (is_judged) verdict_words(found, style)
      )
    },
    # A joint point alone comes after the single shifts that were not enough.
    if (nrow(told$tips) == 0L) c(held, tipping),
    if (nrow(told$tips) > 0L) c(tipping, implication, held),
    vapply(told$scenarios, scenario_sentence, "", found, style),
    range_sentence(told$range, found, style),
    if (is_first) supported_sentence(found, style),
    region_sentence(main$supported, subject, found, style),
    if (length(others) > 0L) {
      sentence(style$subject, " was ", join_with_and(others))
    }
  )
  list(
    sentences = sentences,
    quoted = c(estimates, list(
      told$tips, told$joint$row, told$range$rows, main$supported$rows
    )),
    shifting = c(
      if (nrow(told$tips) + length(told$held) > 0L) "searched",
      if (length(c(told$scenarios, told$range, found$support)) > 0L) "shifted",
      if (!is.null(told$joint) ||
            any(vapply(scenario_rows, is_crossed, NA, found))) "crossed"
    )
  )
}

#' Which of an answer's findings a paper follows
#' @return A list of its `tips`, `joint`, `held`, `scenarios` and `range`.
#' @noRd
followed_findings <- function(answer, is_judged) {
  # Where there is no effect, a paper does not hunt for a shift that gives one.
  is_followed <-
    is_judged && !identical(answer$estimate$conclusion, "inconclusive")
  is_known <- is_followed && !is.null(answer$estimate)
  held <- if (is_known) answer$held
  worst <- if (is_known) answer$cases[[1L]]
  scenarios <- list(
    answer$chosen, if (!is.null(worst)) c(worst, is_worst = TRUE),
    if (is_known) answer$lost
  )
  scenarios <- scenarios[lengths(scenarios) > 0L]
  scenarios <- scenarios[!duplicated(lapply(scenarios, `[[`, "shifts"))]
  list(
    tips = utils::head(answer$nearest, if (is_followed) 2L else 0L),
    joint = if (is_known) answer$joint, held = held, scenarios = scenarios,
    range = if (!is_judged && length(scenarios) == 0L) answer$range
  )
}

#' The clause that judges an estimate, where its p-value does not say enough
#' @noRd
verdict_words <- function(found, style) {
  is_null <- style$conclusion == "inconclusive"
  if (is.null(found$margin)) {
    verdict <- if (is_null) "was not significant"
  } else {
    verdict <- paste(
      if (is_null) {
        "did not differ significantly from the margin"
      } else {
        paste("was", significance_words(style$conclusion, found))
      },
      "of", margin_words(style$effect)
    )
  }
  if (!is.null(verdict)) {
    paste0(", which ", verdict, significance_level_words(found))
  }
}

#' @inheritParams effect_sentences
#' @noRd
assumption_words <- function(assume, beside = "none") {
  assume <- c(assume, "MAR")[[1L]]
  if (assume == "MAR" && beside == "separate") {
    # That test's MAR is given other variables than the analysis has.
    "if the missing values were as predicted"
  } else if (assume == "MAR") {
    "if values were missing at random"
  } else if (assume %in% rownames(assumption_table)) {
    paste("under", assumption_table[assume, "words"])
  } else {
    "under these assumptions"
  }
}
