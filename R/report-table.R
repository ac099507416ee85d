#' The table for a study report
#'
#' Sets out a sensitivity analysis as text, for `knitr::kable()` or any other
#' writer of tables. For each visit and assumption it gives each arm's number of
#' patients, missing values and adjusted mean, and each effect with its
#' interval, p-value and tipping points. An analysis of up to ten shifts has
#' lines for each. The last column has any [cautions][mar_cautions].
#'
#' Ratios are given as ratios, and shifts on the scale of `delta`. A tipping
#' point names the groups that are shifted. None is given for an effect that is
#' not significant without a shift. For numbers, use `tidy()`.
#'
#' @param object A result of [mar_sensitivity()].
#' @inheritParams mar_report
#' @param grid `TRUE` for the p-values over the shifts of two groups, with a
#'   line for each shift of one and a column for each of the other.
#' @param ... Must be empty.
#' @return A data frame of text.
#' @examples
#' trial <- mar_trial(change ~ baseline, antidepressant, id = patient,
#'                    visit = week, arm = therapy)
#' summary(mar_sensitivity(trial, assume = c("MAR", "JR")))
#' summary(mar_sensitivity(trial, delta = 0:4), grid = TRUE)
#' @export
summary.mar_sensitivity <- function(object, labels = NULL, digits = NULL,
                                    unit = NULL, grid = FALSE, ...) {
  x <- migrated(object)
  if (!is_whole_analysis(x)) {
    return(NextMethod())
  }
  check_unused(..., .generic = "summary")
  check_digits_and_unit(digits, unit)
  check_flag(grid, "grid")
  label <- labelling(labels, NULL, attr(x, "settings")$study)
  parts <- worded_findings(x, NULL, label, digits, unit)
  lines_of <- if (grid) grid_lines else study_lines
  text_table(unlist(lapply(parts, lines_of, label), FALSE))
}

#' A data frame from a list of lines, which are character vectors with the same
#' names
#'
#' A column that is empty is dropped, and a heading is not repeated.
#' @noRd
text_table <- function(lines) {
  # A user's variable may have the name of another column.
  lines <- lapply(lines, function(line) {
    stats::setNames(line, make.unique(names(line), " "))
  })
  names <- unique(unlist(lapply(lines, names)))
  columns <- lapply(stats::setNames(nm = names), function(name) {
    cells <- unname(vapply(lines, `[`, "", name))
    replace(cells, is.na(cells), "")
  })
  repeats <- c(Outcome = "", Assumption = "", Caution = "As above.")
  for (name in intersect(names(repeats), names)) {
    filled <- which(nzchar(columns[[name]]))
    cells <- columns[[name]][filled]
    is_repeat <- cells == c("", cells)[seq_along(cells)]
    columns[[name]][filled[is_repeat]] <- repeats[[name]]
  }
  list2DF(Filter(function(cells) any(nzchar(cells)), columns))
}

#' The lines of one visit: a block for each assumption and shift
#' @noRd
study_lines <- function(found, label) {
  entries <- lapply(found$answers, table_entries, found, label)
  entries <- unlist(entries, FALSE)
  assume <- vapply(entries, function(one) paste0("", one$answer$assume), "")
  shifts <- vapply(entries, position_words, "", found)
  keys <- paste(assume, shifts)
  in_order <- unique(keys[order(match(assume, assume))])
  blocks <- split(entries, match(keys, in_order))
  unlist(recursive = FALSE, lapply(seq_along(blocks), function(i) {
    first <- blocks[[i]][[1L]]
    heading <- c(heading_cells(first$answer, found, label), named_cell(
      if (any(shifts != "None")) position_words(first, found),
      parameter_words(found)
    ))
    under_heading(block_lines(blocks[[i]], i == 1L, found, label), heading)
  }))
}

#' An answer's row at 0 and its others if they are few, each as an *entry*: a
#' list of that `row`, the `answer` and its `style`
#' @noRd
table_entries <- function(answer, found, label) {
  away <- which(!is_at_origin(answer$rows, found))
  rows <- rbind(answer$estimate, answer$rows[if (length(away) <= 10L) away, ])
  style <- c(effect_style(answer$effect, list(rows), found), label = label)
  lapply(seq_len(nrow(rows)), function(i) {
    list(row = rows[i, ], answer = answer, style = style)
  })
}

#' The lines for some `entries` that share an assumption and a shift
#'
#' A trial's effects stand on the lines of its arms. Any others follow the
#' lines of the groups, which only the first block has.
#' @noRd
block_lines <- function(entries, is_first, found, label) {
  study <- found$study
  counts <- if (is.null(study$arms)) study else study$arms
  on_arms <- study_kinds[study$kind, "has_arms"] &&
    all(found$effects$level %in% counts$groups)
  effects <- lapply(entries, effect_cells, on_arms, found)
  blank <- replace(effects[[1L]], TRUE, "")
  line <- function(name, n, missing, ...) {
    c(
      named_cell(name, label(c(counts$by, "group")[[1L]])),
      count_cells(n, missing, found), ...
    )
  }
  if (on_arms) {
    levels <- vapply(entries, function(one) one$answer$effect$level, "")
    reference <- entries[[1L]]$answer$effect$reference
    effects <- c(list(replace(blank, 1L, "Reference")), effects)
    return(Map(function(arm, cells) {
      at <- match(arm, counts$groups)
      means <- mean_cell(arm, entries[[1L]], found)
      line(arm, counts$n[at], counts$n_missing[at], means, cells)
    }, c(reference, levels), effects, USE.NAMES = FALSE))
  }
  all <- if (!is.null(counts$groups)) "All"
  c(
    lapply(seq_len(length(counts$groups) * is_first), function(at) {
      line(counts$groups[at], counts$n[at], counts$n_missing[at], blank)
    }),
    lapply(effects, function(cells) {
      line(all, found$missing$total, found$missing$absent, cells)
    })
  )
}
