# Groups, effects and their estimates as a paper names them. `found` and `label`
# are as in report-sensitivity.R, and `style` as in report-shifts.R.

#' The findings of each visit, with what the user has said of their words
#' @param terms As in `analysis_findings()`.
#' @param digits,unit The user's arguments.
#' @return A list of findings. Each also has those `digits`, and the `estimates`
#'   of all visits with the `variable` of each.
#' @noRd
worded_findings <- function(x, terms, label, digits, unit) {
  parts <- lapply(visit_parts(x), analysis_findings, terms)
  answers <- unlist(lapply(parts, `[[`, "answers"), FALSE)
  estimates <- lapply(answers, function(answer) {
    c(answer$estimate, answer$effect["variable"])
  })
  lapply(parts, function(found) {
    found$study$rows_word <- unit
    found$shift["variable"] <- list(unlist(lapply(found$shift$variable, label)))
    found$cautions[] <- label(found$cautions)
    c(found, list(digits = digits, estimates = estimates))
  })
}

#' " in the drug arm" for each of some `groups`, and "" for NA
#' @noRd
place_words <- function(groups, study, label) {
  if (all(is.na(groups))) {
    return(rep("", length(groups)))
  }
  paste(" in", group_words(groups, label(study$by), study))
}

#' Whether an effect is one slope or difference, whatever the other variables
#' @noRd
is_plain_effect <- function(effect) {
  !effect$measure %in% c("coefficient", "contrast") &&
    length(effect$where) == 0L
}

#' An effect as the subject of a sentence, with no name that R made up
#' @noRd
subject_words <- function(effect, found, label) {
  is_qualified <- length(effect$where) > 0L || effect$is_net
  paste0("the ", effect_name_words(effect, found, label), if (is_qualified) ",")
}

effect_name_words <- function(effect, found, label) {
  terms <- found$model$terms
  where <- effect$where
  variable <- term_words(effect_variables(effect, found), label)
  is_adjusted <- length(variable) > 0L && length(terms) > 1L
  qualifiers <- c(
    if (length(where) > 0L) {
      paste("where", join_with_and(paste(label(names(where)), "was", where)))
    },
    if (effect$is_net) "net of the offset"
  )
  paste0(
    if (is_adjusted && is_plain_effect(effect)) "adjusted ",
    measure_table[effect$measure, "words"],
    if (effect$measure == "coefficient" && is.na(effect$level)) {
      suffix <- sprintf(" (%s)", setdiff(effect$suffix, ""))
      paste0(sprintf(" of %s", variable), suffix)
    } else if (length(variable) == 0L) {
      NULL
    } else if (is.na(effect$level)) {
      paste(" per unit of", variable)
    } else {
      paste(" for", contrast_words(effect, variable, found$study))
    },
    if (length(qualifiers) > 0L) paste0(", ", toString(qualifiers))
  )
}

contrast_words <- function(effect, variable, study) {
  levels <- c(effect$level, effect$reference)
  if (all(is_yes_or_no(levels))) {
    paste(group_words(effect$level, variable, study), "versus the rest")
  } else {
    named <- if (any(is_bare_level(levels))) variable
    paste(c(named, levels[[1L]], "versus", levels[[2L]]), collapse = " ")
  }
}

#' Some estimates of an effect, on the scale on which a paper gives them
#' @noRd
reported_scale <- function(values, effect) {
  switch(measure_table[effect$measure, "back"],
    none = values, exp = if (effect$is_logged) values else exp(values),
    inverse = stats::make.link(effect$scale)$linkinv(values)
  )
}

#' How the numbers of an effect are shown, alike for all those of its variable
#' @param rows A list of the rows that are quoted.
#' @return A list of the `effect`, its `decimals`, and whether they `are_given`.
#' @noRd
effect_style <- function(effect, rows, found) {
  peers <- Filter(function(estimate) {
    identical(estimate$variable, effect$variable)
  }, found$estimates)
  decimals <- c(found$digits, effect_decimals(c(rows, peers), effect))[[1L]]
  list(effect = effect, decimals = decimals, are_given = !is.null(found$digits))
}

#' The decimals that show two digits of the standard error in each of some rows
#' @param rows A list of them.
#' @noRd
effect_decimals <- function(rows, effect) {
  column <- function(name) as.double(unlist(lapply(rows, `[[`, name)))
  at <- function(side) {
    reported_scale(column("estimate") + side * column("std.error"), effect)
  }
  # A limit that was rounded to the null value would hide which side of it the
  # interval is on.
  limits <- reported_scale(c(column("conf.low"), column("conf.high")), effect)
  limits <- abs(limits - reported_scale(effect$null, effect))
  limits <- limits[limits > 0 & effect$has_null]
  max(
    decimals_for(at(0.5) - at(-0.5)), -floor(log10(1.96 * limits)),
    if (measure_table[effect$measure, "back"] == "exp") 2
  )
}

#' Some values of an effect as text
#' @noRd
effect_numbers <- function(values, style) {
  effect <- style$effect
  values <- reported_scale(values, effect)
  shown <- reported_numbers(values, style$decimals)
  if (measure_table[effect$measure, "back"] == "exp") {
    # A ratio is never 0, and no reader needs all the digits of a vast one.
    least <- reported_numbers(10^-style$decimals, style$decimals)
    shown[which(round(values, style$decimals) == 0)] <- paste0("<", least)
    shown[which(values > 1000)] <- ">1000"
  }
  shown
}

margin_words <- function(effect) {
  is_as_given <- effect$scale == "identity"
  rounded(reported_scale(effect$null, effect), if (is_as_given) 7L else 3L)
}

#' "significant", or "significantly below the margin"
#' @param conclusion "positive" or "negative".
#' @noRd
significance_words <- function(conclusion, found) {
  if (is.null(found$margin)) {
    return("significant")
  }
  side <- if (conclusion == "positive") "above" else "below"
  paste("significantly", side, "the margin")
}

#' One row's estimate and interval
#' @inheritParams estimate_words
#' @noRd
row_words <- function(row, style, level = NULL, with_p = FALSE) {
  shown <- effect_numbers(c(row$estimate, row$conf.low, row$conf.high), style)
  p <- if (with_p && !anyNA(row[["p.value"]])) row[["p.value"]]
  estimate_words(shown, level, p)
}
