# The p-values over the shifts of two groups, as the lines of a table. `found`
# is a visit's `worded_findings()`.

grid_lines <- function(found, label) {
  unlist(recursive = FALSE, lapply(found$answers, function(answer) {
    heading <- c(heading_cells(answer, found, label), named_cell(
      capitalised(effect_name_words(answer$effect, found, label)),
      paste(p_header(answer$effect, found), "for")
    ))
    under_heading(answer_grid_lines(answer, found, label), heading)
  }))
}

#' A line for each shift of the second group that moves
#' @noRd
answer_grid_lines <- function(answer, found, label) {
  rows <- answer$rows
  delta <- effective_shifts(rows, found)
  moving <- which(colSums(delta != 0) > 0L)
  check_grid(rows, moving, found)
  shown <- vapply(rows$p.value, reported_p, "", named = FALSE)
  is_beyond <- !answer$attainable
  shown[is_beyond] <- paste0("(", shown[is_beyond], ")")
  groups <- table_group_words(found$study$groups[moving], found, label)
  across <- sort(unique(delta[, moving[[1L]]]))
  down <- sort(unique(delta[, moving[[2L]]]))
  lapply(down, function(value) {
    own <- which(delta[, moving[[2L]]] == value)
    cells <- shown[own][match(across, delta[own, moving[[1L]]])]
    names(cells) <- paste(signed_words(across, found), "in", groups[[1L]])
    notes <- c(
      caution_cell(found, list(rows[own, ])),
      if (any(is_beyond[own])) {
        "Brackets mark shifts that take a mean outside the recorded range."
      }
    )
    header <- paste(parameter_words(found), "in", groups[[2L]])
    c(
      named_cell(signed_words(value, found), header), cells,
      Caution = trimws(paste(notes, collapse = " "))
    )
  })
}

#' @param moving The positions of the groups that are shifted in some `rows`.
#' @noRd
check_grid <- function(rows, moving, found) {
  cause <- if (is.null(rows[["p.value"]])) {
    "An analysis by `gamma` has none"
  } else if (anyNA(rows$conclusion)) {
    "This effect has no test. A proportion or a rate needs a `margin`"
  } else if (length(moving) != 2L) {
    paste0(
      "Here ", count_of(length(moving), group_noun(found$study)),
      if (length(moving) == 1L) " is" else " are", " shifted. Give `delta` ",
      "as a data frame that crosses two"
    )
  }
  if (!is.null(cause)) {
    abort(
      "argument", "`grid = TRUE` needs p-values over the shifts of two ",
      "groups. ", cause, "."
    )
  }
}
