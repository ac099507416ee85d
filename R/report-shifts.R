# Shifts of the missing values in prose: those at which a conclusion tips, and
# those that the user chose. `settings` and `label` are as in
# report-sensitivity.R.

#' The tipping points that a paper gives: the nearest of each group if a
#' significant result is lost, and otherwise the nearest in each direction
#' @noRd
reported_tips <- function(answer, settings) {
  tips <- answer$tips[order(abs(answer$tips[[settings$parameter]])), ]
  kinds <- ifelse(tips$to == "inconclusive", tips$group, tips$to)
  # That a mean could reach zero is seldom news.
  utils::head(tips[!duplicated(kinds) & !settings$is_mean, ], 2L)
}

tipping_prose <- function(tips, subject, settings, label) {
  null <- measure_of(tips$term[[1L]], settings)$back(0)
  changes <- c(
    inconclusive = "ceased to be significant",
    positive = paste("became significantly greater than", null),
    negative = paste("became significantly less than", null)
  )[tips$to]
  conditions <- vapply(seq_len(nrow(tips)), function(i) {
    tip <- tips[i, ]
    where <- place_prose(tip$group, settings, label)
    rejected <- c(tip[["rejected"]], NA)[[1L]]
    paste0(
      "if ", condition_prose(tip, where, i == 1L, settings),
      if (!is.na(rejected)) {
        verdict <- if (rejected) "rejected" else "did not reject"
        paste(", which the test", verdict)
      }
    )
  }, "")
  again <- sub("^became significantly ", "", changes)
  joins <- ifelse(duplicated(changes), ", or ", paste0(", and ", again, " "))
  joins[[1L]] <- paste0(" ", changes[[1L]], " ")
  sentence(subject, paste0(joins, conditions, collapse = ""))
}

#' That no tipping point was found in the groups at the positions `steady`
#' @noRd
steady_sentence <- function(steady, settings, label) {
  searched <- lapply(settings$searched[steady], `[[`, "delta")
  ends <- vapply(searched, range, c(0, 0))
  where <- if (length(steady) > 1L) {
    paste(" in each", group_noun(settings))
  } else if (!is.null(settings$groups)) {
    place_prose(settings$groups[[steady]], settings, label)
  }
  sentence(
    "the conclusion held ",
    if (anyNA(ends)) {
      "over the range that was searched"
    } else {
      ends <- c(max(ends[1L, ]), min(ends[2L, ]))
      paste("with", extent_prose(ends, where, settings))
    }
  )
}

#' The one shift that the user asked for, or `NULL`
#'
#' A few values are crossed over the groups, so then it is the shift that they
#' all share, as with `delta = c(0, -Inf)`.
#' @param rows Those of one of `answers_of()`.
#' @noRd
chosen_scenario <- function(rows, settings) {
  if (settings$parameter != "delta") {
    return(NULL)
  }
  grid <- grid_of(rows, "delta", settings$groups)
  away <- !is_at_origin(rows, settings)
  if (sum(away) > 1L && length(unique(c(grid))) == 2L) {
    away <- away & rowSums(grid != grid[, 1L]) == 0
  }
  if (sum(away) == 1L) rows[away, ]
}

scenario_sentence <- function(row, subject, settings, label) {
  delta <- c(grid_of(row, "delta", settings$groups))
  is_shared <- all(delta == delta[[1L]])
  moved <- if (is_shared) 1L else which(delta != 0)
  places <- place_prose(if (is_shared) NA else settings$groups, settings, label)
  conditions <- vapply(moved, function(j) {
    shift <- list(delta = delta[[j]])
    condition_prose(shift, places[[j]], j == moved[[1L]], settings)
  }, "")
  sentence(
    subject, " was ", estimate_prose(row, settings, with_p = !settings$is_mean),
    " if ", join_with_and(conditions)
  )
}

#' How far a mean moves over the grid, or `NULL` if that holds only 0
#' @noRd
range_sentence <- function(rows, subject, settings) {
  if (all(is_at_origin(rows, settings))) {
    return(NULL)
  }
  back <- measure_of(rows$term[[1L]], settings)$back
  error <- stats::median(back(rows$conf.high) - back(rows$conf.low)) / 4
  ends <- unique(reported_numbers(back(range(rows$estimate)), error))
  delta <- grid_of(rows, "delta", settings$groups)
  sentence(
    subject, if (length(ends) > 1L) " ranged from " else " was ",
    paste(ends, collapse = " to "),
    if (!all(is.na(delta))) {
      paste(" with", extent_prose(range(delta, na.rm = TRUE), "", settings))
    }
  )
}

#' What holds at a tipping point
#' @param where The words for its group, which may be empty.
#' @param is_first Whether no other has been put in words before it.
#' @noRd
condition_prose <- function(tip, where, is_first, settings) {
  delta <- tip$delta
  if (is.na(delta)) {
    return(paste(
      "being recorded had an odds ratio of", reported_ratios(tip$odds.ratio),
      settings$unit$words
    ))
  }
  pronoun <- if (nzchar(where)) "those" else "they"
  values <- paste0(if (is_first) "the missing values" else pronoun, where)
  if (is.infinite(delta)) {
    return(paste0(values, " were all ", if (delta < 0) "non-", "events"))
  }
  if (!is.null(shifted_quantity(settings))) {
    return(paste0(
      values, " had ", reported_ratios(exp(delta)), " times the predicted ",
      shifted_quantity(settings)
    ))
  }
  paste0(
    values, " were ", size_prose(abs(delta), settings),
    if (delta < 0) " lower" else " higher", if (is_first) " than predicted"
  )
}

#' A range of shifts, as in "the missing values up to 70 (10 SD) lower"
#' @noRd
extent_prose <- function(ends, where, settings) {
  values <- paste0("the missing values", where)
  if (identical(ends, c(-Inf, Inf))) {
    return(paste("anything from none to all of", values, "counted as events"))
  }
  if (!is.null(shifted_quantity(settings))) {
    ratios <- replace(reported_ratios(exp(ends)), ends == -Inf, "0")
    return(paste(
      values, "at", paste(unique(ratios), collapse = " to "),
      "times the predicted", shifted_quantity(settings)
    ))
  }
  sizes <- vapply(abs(ends), size_prose, "", settings)
  sides <- paste(sizes, ifelse(ends < 0, "lower", "higher"))
  paste(values, if (sizes[[1L]] == sizes[[2L]] && prod(ends) < 0) {
    paste("up to", sizes[[1L]], "lower or higher")
  } else if (prod(ends) == 0) {
    paste("up to", sides[[which.max(abs(ends))]])
  } else {
    paste(unique(sides), collapse = " to ")
  }, "than predicted")
}

#' The size of a shift, as in "2.5 (0.36 SD)"
#' @noRd
size_prose <- function(size, settings) {
  two_digits <- function(value) reported_numbers(value, 0.31 * value)
  paste0(
    two_digits(size),
    if (link_of(settings) != "identity") {
      paste(" on the", link_words(settings), "scale")
    } else if (!is.null(settings[["sd"]])) {
      paste0(" (", two_digits(size / settings$sd), " SD)")
    }
  )
}
