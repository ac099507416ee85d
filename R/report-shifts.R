# Shifts of the missing values as a paper words them. `found` is as in
# report-sensitivity.R. `style` is the `effect_style()` of the effect that they
# bear on, with its `conclusion` with no shift, and the function `label`.

#' What holds at one shift, as in "the missing values were 2.5 higher"
#' @param shift A list of its `delta` and `group`. If that delta is NA, it has
#'   the `odds.ratio` of its gamma.
#' @param is_first Whether no other has been put in words before it.
#' @noRd
condition_words <- function(shift, is_first, found, style) {
  delta <- shift$delta
  if (is.na(delta)) {
    return(paste(
      "being recorded had an odds ratio of", reported_ratios(shift$odds.ratio),
      found$shift$unit$words
    ))
  }
  place <- place_words(shift$group, found$study, style$label)
  pronoun <- if (nzchar(place)) "those" else "they"
  values <- if (is_first) paste("the", shifted_words(found)) else pronoun
  multiplies <- found$shift$multiplies
  paste0(values, place, if (is.infinite(delta)) {
    paste(" were", limit_words(delta, found$shift))
  } else if (!is.null(multiplies)) {
    paste(" had", factor_words(delta), "times the predicted", multiplies)
  } else {
    paste0(
      " were ", size_words(abs(delta), found, style, round),
      if (delta < 0) " lower" else " higher",
      if (is_first) paste0(" than predicted", scale_words(found$shift$scale))
    )
  })
}

#' `condition_words()` for the `shifts` of a `scenario_at()`
#' @noRd
conditions_words <- function(shifts, found, style) {
  join_with_and(vapply(seq_along(shifts$delta), function(i) {
    condition_words(take(shifts, i), i == 1L, found, style)
  }, ""))
}

#' A `joint_scenario()`, as in "with opposite shifts of 1.2 in the two arms"
#' @noRd
joint_words <- function(joint, found, style) {
  if (is.null(joint)) {
    return(NULL)
  }
  sizes <- abs(joint$shifts$delta)
  if (sizes[[1L]] != sizes[[2L]] || is.infinite(sizes[[1L]])) {
    return(paste("if", conditions_words(joint$shifts, found, style)))
  }
  multiplies <- found$shift$multiplies
  paste(
    "with opposite shifts of", if (is.null(multiplies)) {
      size <- size_words(sizes[[1L]], found, style, round)
      paste0(size, scale_words(found$shift$scale))
    } else {
      paste("the", multiplies, "by a factor of", factor_words(sizes[[1L]]))
    },
    paste0("in the two ", group_noun(found$study), "s")
  )
}

limit_words <- function(delta, shift) {
  limits <- c(sprintf("\"%s\"", shift$limits), "non-events", "events")
  paste("all", limits[1L + (delta > 0)], recycle0 = TRUE)
}

#' A range of shifts, as in "up to 70 lower or higher than predicted"
#' @param rounding `round()`, or `truncated()` if the range must not widen.
#' @param is_binary Whether an infinite end means all events, or none.
#' @noRd
extent_words <- function(ends, found, style, rounding, is_binary = TRUE) {
  multiplies <- found$shift$multiplies
  is_finite <- is.finite(ends)
  if (is.null(multiplies)) {
    sizes <- vapply(abs(ends), size_words, "", found, style, rounding)
    words <- paste(sizes, ifelse(ends < 0, "lower", "higher"))
    unit <- paste0("than predicted", scale_words(found$shift$scale))
    if (all(is_finite) && sizes[[1L]] == sizes[[2L]] && prod(ends) < 0) {
      return(paste("up to", sizes[[1L]], "lower or higher", unit))
    }
    if (all(is_finite) && prod(ends) == 0) {
      return(paste("up to", words[[which.max(abs(ends))]], unit))
    }
  } else {
    words <- character(2L)
    words[is_finite] <- vapply(ends[is_finite], factor_words, "", rounding)
    unit <- paste("times the predicted", multiplies)
  }
  last <- utils::tail(which(is_finite), 1L)
  words[last] <- paste(words[last], unit)
  if (!all(is_finite) && !is_binary) {
    counts_upward <- !is.null(multiplies) || ends[is_finite] >= 0
    is_least <- is_finite[[1L]] == counts_upward
    return(paste(if (is_least) "at least" else "at most", words[is_finite]))
  }
  words[!is_finite] <- limit_words(ends[!is_finite], found$shift)
  paste("from", words[[1L]], "to", words[[2L]])
}

#' The size of a shift, on the scale on which it is added
#' @inheritParams extent_words
#' @noRd
size_words <- function(size, found, style, rounding) {
  decimals <- if (is_on_shift_scale(style$effect, found)) {
    max(style$decimals, decimals_for(size, 1L))
  } else {
    decimals_for(size)
  }
  reported_numbers(rounding(size, decimals), decimals)
}

#' The factor by which a shift multiplies, whose distance from 1 is rounded
#' @inheritParams extent_words
#' @noRd
factor_words <- function(delta, rounding = round) {
  ratio <- exp(delta)
  decimals <- max(
    decimals_for(ratio, 2L + (delta >= 0)), decimals_for(abs(ratio - 1), 1L)
  )
  reported_numbers(1 + rounding(ratio - 1, decimals), decimals)
}

#' Whether an effect is a level or a difference of levels, in a shift's units
#' @noRd
is_on_shift_scale <- function(effect, found) {
  is_level <- !measure_table[effect$measure, "compares"]
  shift <- found$shift
  shift$scale == "identity" && effect$scale == "identity" &&
    is.null(shift$variable) && !effect$is_logged && !is_of_scores(found) &&
    (is_level || !is.na(effect$level))
}

#' Whether risks are moved by a shift of a score, as responders' are
#' @noRd
is_of_scores <- function(found) {
  found$model$link == "logit" && found$shift$scale == "identity" &&
    is.null(found$shift$variable)
}

significance_level_words <- function(found) {
  if (found$level != 0.95) {
    paste0(" at the ", 100 * (1 - found$level), "% level")
  }
}
