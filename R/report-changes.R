# What a paper says of an effect away from its first assumption: where its
# conclusion changed or held, and what it became. `found` and `style` are as in
# report-shifts.R.

#' @param joint A `joint_scenario()`, or `NULL`.
#' @noRd
tipping_sentence <- function(tips, joint, found, style) {
  if (nrow(tips) == 0L && is.null(joint)) {
    return(NULL)
  }
  null <- margin_words(style$effect)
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
    if (c(tips$to, "inconclusive")[[1L]] == "inconclusive") {
      from <- c(tips$from, joint$row$from)[[1L]]
      paste0(" ceased to be ", significance_words(from, found), " ")
    } else {
      " became significantly "
    },
    paste(c(conditions, joint_words(joint, found, style)), collapse = ", or ")
  )
}

#' What the first tipping point implies for the shifted values, or `NULL`
#' @param told The `followed_findings()`.
#' @noRd
implication_sentence <- function(told, found, style) {
  tip <- told$tips[1L, ]
  if (!is.finite(tip$delta + tip$implied + tip$recorded)) {
    return(NULL)
  }
  means <- if (is_on_shift_scale(style$effect, found)) {
    reported_numbers(c(tip$implied, tip$recorded), style$decimals)
  } else {
    mean_words(tip)
  }
  study <- found$study
  # A group with no recorded value, such as a reason for leaving, is set beside
  # those of everyone.
  has_own <- study$n[[tip$moving]] > study$n_missing[[tip$moving]]
  is_alone <- nrow(told$tips) == 1L && is.null(told$joint)
  sentence(
    if (is_alone) {
      "that shift would give them"
    } else {
      "the first shift would give those values"
    },
    " a ", if (is_risk(found$shift)) "risk" else "mean", " of ", means[[1L]],
    ", against ", means[[2L]], " for ", if (!has_own) "all ",
    "the recorded ones",
    if (has_own && !is.na(tip$group)) paste(" in that", group_noun(study))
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
    ends <- region$delta
    if (!is.null(found$shift$multiplies)) {
      # No reader needs a wider range of factors than this.
      within <- pmin(pmax(ends, -log(100)), log(1000))
      ends <- ifelse(is.finite(ends), within, ends)
    }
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
      " anywhere ", extent_words(ends, found, style, truncated)
    )
  }, "")
  sentence(
    style$subject, " remained ", significance_words(style$conclusion, found),
    " ", paste(each, collapse = ", or ")
  )
}

#' @param scenario A `scenario_at()`.
#' @noRd
scenario_sentence <- function(scenario, found, style) {
  with_p <- is_judged_effect(style$effect, found)
  sentence(
    if (isTRUE(scenario$is_worst)) "in the worst case, ", style$subject,
    " was ", row_words(scenario$row, style, with_p = with_p),
    " if ", conditions_words(scenario$shifts, found, style)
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
        " if the ", shifted_words(found), paste(places, collapse = " and"),
        if (is.null(found$shift$multiplies)) " were " else " had ",
        extent_words(range$delta, found, style, round)
      )
    }
  )
}

#' Which shifts the data support, or `NULL` if that was not asked
#' @noRd
supported_sentence <- function(found, style) {
  table <- found$support$table
  if (is.null(table)) {
    return(NULL)
  }
  table <- table[found$shift$count > 0L, ]
  each <- mapply(function(low, high, place) {
    ends <- c(low, high)
    paste0(if (anyNA(ends)) {
      "no shift that was tried"
    } else if (all(is.infinite(ends))) {
      "any shift"
    } else {
      extent <- extent_words(ends, found, style, round, is_risk(found$shift))
      paste(shifted_words(found), extent)
    }, place)
  }, table$conf.low, table$conf.high,
  place_words(table$group, found$study, style$label))
  sentence(
    "under the exclusion restriction, the data were compatible with ",
    paste(each, collapse = ", and with ")
  )
}

#' @param verdict A `region_verdict()` or `NULL`, and `subject` its effect's.
#' @noRd
region_sentence <- function(verdict, subject, found, style) {
  if (is.null(verdict)) {
    return(NULL)
  }
  conclusions <- if (is_judged_effect(style$effect, found)) verdict$conclusions
  sentence(
    "over ", if (verdict$is_cut) "the attainable part of ", "that range, ",
    subject, " lay between ",
    join_with_and(effect_numbers(verdict$estimate, style)),
    if (length(conclusions) > 1L) {
      ", and the conclusion did not hold throughout"
    } else if (identical(conclusions, "inconclusive")) {
      paste0(
        ", and was nowhere significant",
        if (!is.null(found$margin)) "ly different from the margin"
      )
    } else if (length(conclusions) == 1L) {
      paste(", and was", significance_words(conclusions, found), "throughout")
    }
  )
}
