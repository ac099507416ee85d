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
  parts <- visit_parts(result)
  blocks <- lapply(parts, print_block, digits, length(parts) > 1L)
  # What is said alike of several visits is said once, after them all.
  alike <- Reduce(intersect, lapply(blocks, `[[`, "lines"))
  for (block in blocks) {
    write_wrapped(block$title)
    cat("\n")
    print(list2DF(block$table), row.names = row.names, ...)
    cat("\n")
    own <- setdiff(block$lines, alike)
    writeLines(c(wrapped(own), ""[length(own) > 0L]))
  }
  writeLines(wrapped(alike))
  invisible(x)
}

#' The `title`, `table` and `lines` of the print of one visit
#' @param is_brief Whether its tipping points must go in the table.
#' @noRd
print_block <- function(result, digits, is_brief) {
  found <- analysis_findings(result, most = 12L)
  answers <- found$answers
  shown <- rows_to_show(found)
  tips <- join_rows(lapply(answers, `[[`, "tips"))
  # A sentence for each of many answers would bury them.
  is_brief <- is_brief || length(answers) > 2L ||
    length(answers) > 1L && length(tips$term) > 2L
  held <- unlist(lapply(answers, `[[`, "held"), FALSE)
  method <- method_sentences(found$method, found$study, identity)
  lines <- list(
    c(
      if (is_brief) tipping_key_sentence(found),
      attainable_sentence(if (is_brief) found$held else held, found),
      marked_tip_sentence(answers, is_brief, shown)
    ),
    support_sentences(found, is_brief),
    c(scale_sentences(found), own_estimate_sentence(found, digits)),
    c(parameter_sentence(found), grid_sentence(shown, found)),
    c(
      missing_count_sentence(found), dropout_sentences(found),
      row_sentences(found$study)
    ),
    c(
      setdiff(method, method[grep("^paper", names(method))]),
      assumption_key_sentence(found), model_sentences(found$model)
    ),
    analysis_caution_line(shown, found)
  )
  list(
    title = analysis_title(shown, found),
    table = estimate_table(shown, found, digits, is_brief),
    lines = c(
      if (!is_brief) unlist(lapply(answers, conclusion_lines, found)),
      vapply(lines[lengths(lines) > 0L], paste, "", collapse = " ")
    )
  )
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
    } else if (!is.null(shared_reference(shown, found))) {
      paste("each", effect$variable, "vs", effect$reference)
    } else {
      if (effect$is_average) effect$variable else "coefficients"
    },
    if (length(assume) == 1L) {
      paste0(" ", if (assume %in% rownames(assumption_table)) "under ", assume)
    },
    if (effect$scale != "identity") paste0(",", scale_words(effect$scale)),
    if (effect$is_average && measure_table[effect$measure, "compares"]) {
      paste(", as the", measure_table[effect$measure, "words"])
    }
  )
}

#' How to read the columns, where that is not as usual
#' @noRd
scale_sentences <- function(found) {
  effect <- found$answers[[1L]]$effect
  c(
    if (!is.null(found$margin)) {
      sentence(
        if (!is.null(found$rows[["p.value"]])) "two-sided p-values and ",
        "conclusions are against the margin ", rounded(found$margin, 7L),
        scale_words(effect$scale)
      )
    },
    if (effect$is_logged) "The standard error is that of the ratio's logarithm."
  )
}

own_estimate_sentence <- function(found, digits) {
  own <- found$model$own_estimates
  if (!is.null(own)) {
    levels <- if (length(own) > 1L) paste(" for", found$effects$level)
    sentence(
      "the mixed model's own estimate under MAR is ",
      join_with_and(paste0(rounded(own, digits), levels))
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

#' Where the rows that are not `shown` are, or `NULL` if there are none
#' @noRd
grid_sentence <- function(shown, found) {
  count_away <- function(rows) sum(!is_at_origin(rows, found))
  if (count_away(found$rows) != count_away(shown) ||
        !all(answer_keys(found$rows) %in% answer_keys(shown))) {
    paste0("tidy() gives all ", count_of(nrow(found$rows), "row"), ".")
  }
}

missing_count_sentence <- function(found) {
  missing <- found$missing
  if (is.null(missing)) {
    return(NULL)
  }
  study <- found$study
  places <- in_group_words(study$groups, study)
  variable <- sprintf(" %s", found$shift$variable)
  sentence("missing", variable, ": ", missing_words(missing, places, study))
}

assumption_key_sentence <- function(found) {
  used <- intersect(found$assume, rownames(assumption_table))
  used <- setdiff(used, c("MAR", "washout"))
  if (length(used) > 0L) {
    sentence(toString(paste(used, "is", assumption_table[used, "words"])))
  }
}

#' Which rows were left out
#' @noRd
row_sentences <- function(study) {
  subgroup <- study$subgroup
  c(
    if (!is.null(subgroup)) {
      parts <- c("some rows"[!subgroup$is_complete], subgroup$condition)
      sentence("subgroup: ", paste(parts[nzchar(parts)], collapse = " with "))
    },
    if (study$excluded > 0L) {
      count <- count_of(study$excluded, study_kinds[study$kind, "row"])
      sentence("left out for incomplete covariates: ", count)
    }
  )
}

#' What else the model had, and what it left out
#' @noRd
model_sentences <- function(model) {
  listed <- function(opening, items) {
    if (length(items) > 0L) sentence(opening, enumerate(items, ""))
  }
  c(
    if (model$is_weighted) "The analysis is weighted.",
    listed("the estimates are net of the offset ", model$offsets),
    listed("dropped as constant or collinear: ", model$dropped)
  )
}

#' The cautions on all the rows and on those `shown`, or `NULL`
#' @noRd
analysis_caution_line <- function(shown, found) {
  marked <- sum(found$rows$is_marked)
  others <- found$support$cautions
  caution_line(c(cautions_on(found, list(found$rows, shown)), others), c(
    if (any(shown$is_marked)) "(*)",
    if (marked > 0L && length(c(found$cautions, others)) == 0L) {
      paste("in", marked, "of", count_of(nrow(found$rows), "row"))
    }
  ))
}
