# What a sensitivity analysis found, as one plain list. Its print, plot and
# report only render it, and a finding that is absent gets no sentence.
#
# The list has its estimator's description (model-analysis.R), the `level`, the
# `margin`, and:
#   missing    how many outcomes are `missing` of `n` in each group, and how
#              many in all are `shifted` and `unshifted` of the `total`; or NULL
#              if that is not known
#   is_idle    whether no value at all is shifted
#   set        the test's confidence set for gamma, or NULL
#   support    the `support` of its settings with the `table` of supported
#              shifts, or NULL
#   rows       all the `judged_rows()` of the result
#   answers    a list with the findings on each answer
#   held       the regions over which all those that have no tipping point held
#
# The findings on an answer are its `effect`, `assume` and `rows`, and:
#   movers     the positions of the groups whose shift bears on it
#   limits     for each group a column: the least and greatest attainable delta
#   attainable whether each of its rows is
#   estimate   its row at 0, or NULL
#   tips       its attainable tipping points, each with the group that is
#              `moving`
#   nearest    of those, the nearest in each group and direction, nearest first
#   held       the `held_regions()` of the movers that have none
#   chosen     the `scenario_at()` the one shift that the user chose, or NULL
#   joint      its `joint_scenario()`, or NULL
#   lost       if it has no tipping point of either kind, that at the nearest
#              attainable row or corner where the conclusion is changed; or NULL
#   cases      its `extreme_scenarios()`, or NULL
#   supported  its `region_verdict()`, or NULL
#   range      the least and greatest `estimate` and `delta` of the attainable
#              `rows`, and the `groups` that move in them unless all do; or
#              NULL if they are all at 0

#' @param x A `mar_sensitivity` that is whole and migrated.
#' @param terms The effects that are wanted, or `NULL` for those of interest.
#' @param most How many answers are wanted.
#' @noRd
analysis_findings <- function(x, terms = NULL, most = Inf) {
  settings <- attr(x, "settings")
  rows <- judged_rows(as.list(x)[names(settings$origin)], settings)
  kept <- intersect(c("origin", "corners", "region"), names(settings))
  kept <- lapply(settings[kept], judged_rows, settings)
  kept$joint <- if (NROW(attr(x, "joint")) > 0L) {
    with_raised(attr(x, "joint"), settings)
  }
  if (!is.null(settings$support)) {
    settings$support$table <- attr(x, "supported")
  }
  kept$tips <- with_raised(attr(x, "tipping"), settings)
  kept$tips$moving <- moving_group(kept$tips, settings)
  if (is.null(terms)) {
    terms <- terms_of_interest(x$term, settings)
  }
  keys <- answer_keys(x)
  first <- which(!duplicated(keys) & x$term %in% terms)
  first <- utils::head(first[order(match(x$term[first], terms))], most)
  answers <- lapply(keys[first], function(key) {
    own <- function(rows) rows[answer_keys(rows) == key, ]
    answer_findings(rows[keys == key, ], lapply(kept, own), settings)
  })
  untipped <- Filter(function(answer) nrow(answer$tips) == 0L, answers)
  study <- settings$study
  shifted <- sum(settings$shift$count)
  absent <- sum(study$n_missing, study$missing_ungrouped)
  described <- c(
    "study", "model", "effects", "shift", "method", "assume", "cautions",
    "level"
  )
  c(settings[described], list(
    margin = settings$margin, support = settings$support,
    set = attr(x, "confidence_set"),
    missing = if (!anyNA(study$n)) {
      list(
        n = study$n, missing = study$n_missing, shifted = shifted,
        unshifted = absent - shifted, absent = absent,
        total = sum(study$n, study$n_ungrouped)
      )
    },
    is_idle = isTRUE(shifted == 0L), rows = rows, answers = answers,
    held = joined_regions(unlist(lapply(untipped, `[[`, "held"), FALSE))
  ))
}

#' Some rows of a result with their `conclusion`, and `with_raised()`
#' @noRd
judged_rows <- function(rows, settings) {
  rows <- with_raised(rows, settings)
  effects <- settings$effects
  unjudged <- effects$term[!effects$has_null | effects$is_infinite]
  rows$conclusion <- conclusion_words(conclusion_signs(rows, settings))
  rows$conclusion[rows$term %in% unjudged] <- NA
  rows
}

#' A plain data frame, with the codes of the cautions that each row has `raised`
#' beyond those on the whole analysis, and whether it `is_marked` by any
#' @noRd
with_raised <- function(rows, settings) {
  wordings <- settings$wordings
  raised <- wordings$raised[match(rows$caution, wordings$words)]
  added <- list(raised = raised, is_marked = lengths(raised) > 0L)
  list2DF(c(lapply(rows, identity), added))
}

#' The set of the cautions on a whole analysis, and on some of its rows
#' @param parts A list of data frames `with_raised()`.
#' @noRd
cautions_on <- function(found, parts) {
  raised <- unique(unlist(lapply(parts, `[[`, "raised")))
  c(found$cautions, named_cautions(raised))
}

#' Which of some `terms` a print, a plot or a report is about
#' @noRd
terms_of_interest <- function(terms, settings) {
  effects <- settings$effects[match(unique(terms), settings$effects$term), ]
  wanted <- effects$compares_groups | effects$is_chosen
  if (!any(wanted)) {
    wanted <- effects$measure != "intercept" | nrow(effects) == 1L
  }
  effects$term[wanted]
}

#' Whether the point of an effect is where it lies beside its null value
#' @noRd
is_judged_effect <- function(effect, found) {
  measure_table[effect$measure, "compares"] || !is.null(found$margin)
}

#' The positions of the groups whose missing values bear on an effect
#'
#' In a difference between two groups, a third takes no part, or next to none.
#' @noRd
groups_bearing_on <- function(term, settings) {
  effect <- take(settings$effects, match(term, settings$effects$term))
  moves <- vapply(settings$searched, function(one) term %in% one$moves, NA)
  compared <- settings$study$groups %in% c(effect$level, effect$reference)
  if (effect$compares_groups && is.null(effect$where[[1L]]) &&
        sum(compared) == 2L) {
    moves <- moves & compared
  }
  which(moves)
}

#' The position of the group that moves at each tipping point
#' @noRd
moving_group <- function(tips, settings) {
  match(tips$group, settings$study$groups, 1L)
}

#' @param rows Those of one answer.
#' @param kept A list of its `origin`, `corners` and `tips`, and any `joint` and
#'   `region`.
#' @noRd
answer_findings <- function(rows, kept, settings) {
  term <- rows$term[[1L]]
  assume <- rows[["assume"]][1L]
  movers <- groups_bearing_on(term, settings)
  limits <-
    vapply(settings$searched, attainable_under, c(0, 0), assume, settings)
  attainable <- function(rows) {
    is_attainable(effective_shifts(rows, settings), assume, settings)
  }
  judged <- if (!is.na(rows$conclusion[[1L]])) movers
  tips <- kept$tips
  tips <- tips[tips$moving %in% judged & !tips$attainable %in% FALSE, ]
  nearest <- tips[order(abs(tips[[settings$shift$parameter]])), ]
  conclusion <- kept$origin$conclusion[1L]
  is_possible <- attainable(rows)
  possible <- rows[is_possible, ]
  # The default grid may show a change that the search stepped over.
  changed <- possible[which(possible$conclusion != conclusion), ]
  alone <- effective_shifts(changed[!is_crossed(changed, settings), ], settings)
  steady <- setdiff(judged, c(tips$moving, which(colSums(alone != 0) > 0L)))
  chosen <- chosen_scenario(rows, settings)
  joint <- if (length(judged) > 0L) joint_scenario(kept$joint)
  lost <- if (nrow(tips) == 0L && is.null(joint)) {
    tried <- rbind(changed, kept$corners[attainable(kept$corners), ])
    lost_scenario(tried, conclusion, settings)
  }
  list(
    effect = lapply(settings$effects, `[[`, match(term, settings$effects$term)),
    assume = assume, rows = rows, movers = movers, limits = limits,
    attainable = is_possible,
    estimate = if (nrow(kept$origin) == 1L) kept$origin, tips = tips,
    nearest = nearest[!duplicated(paste(nearest$moving, nearest$to)), ],
    held = held_regions(steady, limits, settings),
    chosen = chosen, joint = joint, lost = lost,
    cases = if (length(judged) == 2L) {
      extreme_scenarios(kept$corners, kept$origin, limits, settings)
    },
    supported = region_verdict(kept$region, settings),
    range = estimate_range(possible, settings)
  )
}
