# The cells of a study's table, as strings that are named by their columns.
# `found` is a visit's `worded_findings()`, and `entry` one of its
# `table_entries()`.

#' @param text A string, or `NULL` for an empty cell.
#' @noRd
named_cell <- function(text, header) {
  stats::setNames(c(text, "")[[1L]], capitalised(header))
}

#' What an answer is about
#' @noRd
heading_cells <- function(answer, found, label) {
  study <- found$study
  assume <- c(answer$assume, "MAR")[[1L]]
  departing <- departures_words(found$method$by_reason)
  c(
    Outcome = capitalised(paste(collapse = ", ", c(
      outcome_words(study, label),
      among_words(study$subgroup, rows_word(study), label)
    ))),
    Assumption = capitalised(if (assume %in% rownames(assumption_table)) {
      assumption_table[assume, "words"]
    } else {
      paste(c(departing, "missing at random"), collapse = ", otherwise ")
    })
  )
}

#' Some lines, of which the first starts with the cells of a `heading`
#' @noRd
under_heading <- function(lines, heading) {
  lapply(seq_along(lines), function(i) {
    c(replace(heading, i > 1L, ""), lines[[i]])
  })
}

#' @param n,missing Counts, which a saved result may not know.
#' @noRd
count_cells <- function(n, missing, found) {
  is_known <- length(n + missing) == 1L && !is.na(n + missing)
  share <- if (is_known) percent(missing / n)
  c(
    named_cell(if (is_known) with_commas(n), rows_word(found$study)),
    named_cell(
      if (is_known) paste0(with_commas(missing), " (", share, ")"),
      paste(c("missing", found$shift$variable), collapse = " ")
    )
  )
}

#' An arm's adjusted mean, with its standard error if that is known
#' @noRd
mean_cell <- function(arm, entry, found) {
  mean <- entry$row[[group_columns("mean", arm)]]
  error <- entry$row[[group_columns("se", arm)]]
  is_difference <- measure_table[entry$style$effect$measure, "back"] == "none"
  decimals <- if (is_difference || entry$style$are_given) {
    entry$style$decimals
  } else {
    3L
  }
  shown <- reported_numbers(c(mean, error), decimals)
  named_cell(paste0(shown[[1L]], sprintf(" (%s)", shown[-1L])), paste0(
    if (length(found$model$terms) > 1L) "adjusted ",
    if (found$model$link == "logit") "risk" else "mean",
    if (!is.null(error)) " (SE)"
  ))
}

#' @param on_arms Whether the line's arm says which effect it is.
#' @noRd
effect_cells <- function(entry, on_arms, found) {
  row <- entry$row
  style <- entry$style
  effect <- style$effect
  is_tested <- is_judged_effect(effect, found) && !is.na(row$conclusion)
  is_first <- is_tested && is_at_origin(row, found)
  told <- if (is_first && row$conclusion != "inconclusive") entry$answer
  name <- effect_name_words(effect, found, style$label)
  measure <- if (on_arms) measure_table[effect$measure, "words"] else "estimate"
  c(
    if (!on_arms) c(Effect = capitalised(name)),
    named_cell(
      if (effect$is_infinite) "Not finite" else row_words(row, style),
      paste0(
        measure, if (on_arms && effect$is_net) ", net of the offset",
        " (", interval_words(found), ")"
      )
    ),
    if (!is.null(row[["p.value"]])) {
      p <- if (is_tested) reported_p(row$p.value, FALSE)
      named_cell(p, p_header(effect, found))
    } else if (!is.null(found$margin)) {
      c(Margin = margin_words(effect))
    },
    named_cell(
      if (is_first) tipping_words(told, style, found),
      paste0("tipping point (", shift_name_words(found), ")")
    ),
    Caution =
      caution_cell(found, list(row, told$tips, told$joint$row, told$lost$row))
  )
}

p_header <- function(effect, found) {
  against <- if (!is.null(found$margin)) c("against", margin_words(effect))
  paste(c("p-value", against), collapse = " ")
}

#' Where an answer's conclusion changes, and where it does not
#' @param told That answer, or `NULL` if it has no conclusion to lose.
#' @noRd
tipping_words <- function(told, style, found) {
  if (is.null(told)) {
    return("Already not significant")
  }
  if (found$is_idle) {
    return("No value to shift")
  }
  signed <- function(delta, rounding = round) {
    signed_words(delta, found, function(size) {
      size_words(size, found, style, rounding)
    })
  }
  at <- function(shifts) {
    paste0(signed(shifts$delta), places_in(shifts$group, found, style$label))
  }
  together <- function(scenario) paste(at(scenario$shifts), collapse = " with ")
  tips <- told$tips[!is.na(told$tips$delta), ]
  held <- Filter(function(region) !is.null(region$delta), told$held)
  each <- c(
    at(tips[order(tips$moving, tips$delta), ]),
    if (!is.null(told$joint)) together(told$joint),
    if (!is.null(told$lost)) paste("reached by", together(told$lost)),
    vapply(held, function(region) {
      groups <- found$study$groups[region$groups]
      paste0(
        "none from ", paste(signed(region$delta, truncated), collapse = " to "),
        if (length(groups) > 0L) {
          names <- table_group_words(groups, found, style$label)
          paste(" in", join_with_and(names, "or"), "alone")
        }
      )
    }, "")
  )
  capitalised(paste(each, collapse = "; "))
}

#' Where an entry is on the grid, as in "+2 in drug and -1 in placebo"
#' @noRd
position_words <- function(entry, found) {
  values <- c(grid_of(entry$row, found))
  moved <- which(values != 0)
  if (length(moved) == 0L) {
    return("None")
  }
  groups <- c(found$study$groups[moved], NA)[seq_along(moved)]
  places <- places_in(groups, found, entry$style$label)
  capitalised(join_with_and(paste0(signed_words(values[moved], found), places)))
}

places_in <- function(groups, found, label) {
  words <- sprintf(" in %s", table_group_words(groups, found, label))
  replace(words, is.na(groups), "")
}

#' Groups in the fewest words that tell them: "drug", "dose 2", but "the arm
#' without diabetes"
#' @noRd
table_group_words <- function(groups, found, label) {
  by <- label(found$study$by)
  ifelse(
    is_yes_or_no(groups), group_words(groups, by, found$study),
    level_names(groups, by)
  )
}

#' Shifts with their signs, as in "+2.5", "0" and "all events"
#' @param size_of A function that gives the text of one finite size.
#' @noRd
signed_words <- function(delta, found, size_of = function(x) rounded(x, 7L)) {
  vapply(delta, function(value) {
    if (is.infinite(value)) {
      limit_words(value, found$shift)
    } else {
      paste0(c("-", "", "+")[[sign(value) + 2L]], size_of(abs(value)))
    }
  }, "")
}

#' What delta is, as in "shift of copper" or "shift on the log odds scale"
#' @noRd
shift_name_words <- function(found) {
  shifted <- c(
    found$shift$variable, if (is_of_scores(found)) "the score",
    if (found$shift$parameter == "gamma") "the missing values' mean"
  )
  paste0("shift", sprintf(" of %s", shifted), scale_words(found$shift$scale))
}

#' What the grid varies
#' @noRd
parameter_words <- function(found) {
  if (found$shift$parameter == "gamma") {
    "log odds ratio of being recorded, per unit"
  } else {
    shift_name_words(found)
  }
}

#' The cautions on the analysis and on a list of some of its `rows`
#' @noRd
caution_cell <- function(found, rows) {
  clauses <- with_details(cautions_on(found, rows), "clause")
  paste(vapply(clauses, sentence, ""), collapse = " ")
}
