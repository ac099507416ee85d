# What a print says of where a conclusion changes, and where it does not.
# `found` and `answer` are as in sensitivity-print.R.

#' What the column of tipping points means
#' @noRd
tipping_key_sentence <- function(found) {
  paste0(
    "A tipping point is the nearest delta that changes the conclusion.",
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
    where <- paste(places[tips$to == to], collapse = ", or ")
    paste("to", side_words(to, answer$effect), where)
  }, "")
  changed <- function(scenario) change_words(scenario, answer, found)
  c(
    if (answer$effect$is_infinite) {
      paste0(
        "A tipping point is undefined for ", subject, ", whose estimate under ",
        "MAR is infinite: the table shows only where the fit stopped."
      )
    },
    if (nrow(tips) > 0L) {
      paste0(
        "Tipping point: ", subject, " goes from ",
        side_words(tips$from[[1L]], answer$effect), " ",
        paste(changes, collapse = "; and "), ".",
        sprintf(" %s", yardstick_sentence(answer$nearest[1L, ], found)),
        sprintf(" %s", rejection_sentence(tips, found))
      )
    },
    if (length(answer$held) > 0L) {
      regions <- regions_words(answer$held, found)
      paste0("No tipping point for ", subject, " ", regions, ".")
    },
    if (!is.null(answer$lost)) {
      is_joint <- is_crossed(answer$lost$row, found)
      opening <- if (is_joint) "together they make it " else "it is "
      sentence(opening, changed(answer$lost))
    },
    if (length(c(answer$joint, answer$cases)) > 0L) {
      paste(c(
        sprintf("Opposite shifts make it %s.", changed(answer$joint)),
        cases_sentence(answer, found)
      ), collapse = " ")
    }
  )
}

#' The conclusion at a `scenario` of two groups' shifts, or `NULL` for none
#' @noRd
change_words <- function(scenario, answer, found) {
  if (!is.null(scenario)) {
    row <- scenario$row
    places <- in_group_words(scenario$shifts$group, found$study)
    paste0(
      side_words(c(row[["to"]], row[["conclusion"]]), answer$effect),
      " at delta = ",
      join_with_and(paste0(rounded(scenario$shifts$delta), places)),
      if (row$is_marked) "*"
    )
  }
}

#' What a tipping point implies, beside what is known; or `NULL`
#' @noRd
yardstick_sentence <- function(tip, found) {
  if (anyNA(tip[c("implied", "recorded", "explained")])) {
    return(NULL)
  }
  means <- mean_words(tip)
  sentence(
    "at ", rounded(tip$delta), " the ", shifted_words(found),
    in_group_words(tip$group, found$study), " average ", means[[1L]],
    ", against ", means[[2L]], " for the recorded ones; the model already ",
    "puts them ", rounded(abs(tip$explained), 2L),
    if (tip$explained < 0) " below" else " above", " those",
    scale_words(found$shift$scale)
  )
}

#' The worst and best cases of an answer, or `NULL`
#' @noRd
cases_sentence <- function(answer, found) {
  if (is.null(answer$cases)) {
    return(NULL)
  }
  each <- vapply(answer$cases, function(case) {
    paste0(rounded(case$row$estimate), " (", reported_p(case$row$p.value), ")")
  }, "")
  sentence(
    "the worst and best cases, with a risk of 0 for the missing in one ",
    group_noun(found$study), " and 1 in the other, give ", join_with_and(each)
  )
}

#' Which shifts the data support, and what each answer is there
#' @param is_brief Whether the answers are too many for a sentence each.
#' @noRd
support_sentences <- function(found, is_brief) {
  table <- found$support$table
  if (is.null(table)) {
    return(NULL)
  }
  table <- table[found$shift$count > 0L, ]
  ranges <- paste0(
    mapply(function(low, high) {
      c(
        paste("delta from", range_words(c(low, high))),
        paste("any delta up to", rounded(high)),
        paste("any delta from", rounded(low), "up"), "any delta", "no delta"
      )[[if (is.na(low)) 5L else 1L + (low == -Inf) + 2L * (high == Inf)]]
    }, table$conf.low, table$conf.high),
    in_group_words(table$group, found$study)
  )
  answers <- found$answers[if (is_brief) 1L else TRUE]
  c(
    sentence(
      "if missingness does not depend directly on ",
      join_with_and(found$support$exclusion, "or"), ", the data support ",
      join_with_and(ranges), " (", interval_words(found),
      if (nrow(table) > 1L) "s", ")"
    ),
    unlist(lapply(answers, function(answer) {
      verdict <- answer$supported
      conclusions <- side_words(verdict$conclusions, answer$effect)
      if (!is.null(verdict)) {
        sentence(
          if (verdict$is_cut) "at the attainable shifts ", "in that region, ",
          effect_words(answer$effect, found), " runs from ",
          range_words(verdict$estimate),
          if (length(conclusions) == 1L) {
            paste(" and is", conclusions, "throughout")
          } else if (length(conclusions) > 1L) {
            " and the conclusion changes"
          }
        )
      }
    }))
  )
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

#' The cautions on the tipping points, unless the `shown` rows have them all
#' @noRd
marked_tip_sentence <- function(answers, is_brief, shown) {
  raised <- unlist(lapply(answers, function(answer) {
    c(answer$tips$raised, if (!is_brief) {
      c(answer$joint$row$raised, answer$lost$row$raised)
    })
  }))
  if (!all(raised %in% unlist(shown$raised))) {
    cautions <- named_cautions(unique(raised))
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
