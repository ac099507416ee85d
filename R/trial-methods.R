# A trial in a table and in words.

#' @rdname mar_trial
#' @export
tidy.mar_trial <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  arms <- patients_by_arm(x)
  tables <- lapply(arms, attendance, x)
  visits <- colnames(x$outcome)
  cbind(
    arm = factor(rep(names(arms), each = length(visits)), names(arms)),
    visit = factor(visits, visits), do.call(rbind, unname(tables))
  )
}

#' The columns of `tidy()` for some `patients`, with a row for each visit
#' @noRd
attendance <- function(patients, trial) {
  outcome <- unname(take_rows(trial$outcome, patients))
  last <- last_recorded(outcome)
  leaves <- col(outcome) == last + 1L
  previous <- cbind(NA, outcome[, -ncol(outcome), drop = FALSE])
  weights <- if (is.null(trial$weights)) 1 else trial$weights[patients]
  count <- function(cells) as.integer(colSums(cells, na.rm = TRUE))
  mean_of <- function(values, cells) {
    totals <- colSums(weights * (cells & !is.na(values)))
    sums <- colSums(weights * cells * values, na.rm = TRUE)
    ifelse(totals > 0, sums / totals, NA_real_)
  }
  table <- data.frame(
    patients = length(patients), recorded = count(!is.na(outcome)),
    gaps = count(is.na(outcome) & col(outcome) < last), left = count(leaves),
    mean = mean_of(outcome, TRUE), previous_left = mean_of(previous, leaves),
    previous_stayed = mean_of(previous, !leaves)
  )
  for (reason in levels(trial$reason)) {
    table[[paste0("left_", reason)]] <-
      count(leaves & trial$reason[patients] == reason)
  }
  table
}

#' Reasons for leaving, with the rarest joined so that six are left to show
#' @param reason A factor or `NULL`.
#' @noRd
main_reasons <- function(reason) {
  if (nlevels(reason) <= 6L) {
    return(reason)
  }
  main <- levels(reason)[order(-tabulate(reason))[1:5]]
  others <- list("other reasons" = setdiff(levels(reason), main))
  levels(reason) <- c(as.list(stats::setNames(nm = main)), others)
  reason
}

#' @rdname mar_trial
#' @export
print.mar_trial <- function(x, digits = 3L, ...) {
  check_unused(..., .generic = "print")
  check_count(digits, "digits")
  trial <- shown <- migrated(x)
  shown["reason"] <- list(main_reasons(x$reason))
  table <- tidy(shown)
  write_wrapped(
    "A trial of ", count_of(nrow(x$outcome), "patient"), ", with ", x$name,
    " at ", ncol(x$outcome), " visits. ", missing_sentence(x, table)
  )
  writeLines("")
  print(attendance_matrix(shown, table, digits), quote = FALSE, right = TRUE)
  writeLines(c("", wrapped(trial_lines(trial))))
  invisible(x)
}

#' @param table The trial's `tidy()`.
#' @noRd
missing_sentence <- function(trial, table) {
  if (!anyNA(trial$outcome)) {
    return(paste0("The last is ", visit_words(trial), ". Nothing is missing."))
  }
  last <- table[as.integer(table$visit) == nlevels(table$visit), ]
  counts <- paste(last$patients - last$recorded, "of", last$patients)
  if (!is.null(trial$arm)) {
    counts <- paste(
      counts, "on", level_words(levels(trial$arm), trial$arm_name)
    )
  }
  paste0(
    "The last visit, ", visit_words(trial), ", is missing for ",
    join_with_and(counts), "."
  )
}

#' A trial's `tidy()` as text, with a column for each visit
#' @noRd
attendance_matrix <- function(trial, table, digits) {
  reasons <- levels(trial$reason)
  counted <- c("recorded", "gaps", "left", sprintf("left_%s", reasons))
  means <- c("mean", "previous_stayed", "previous_left")
  labels <- c(
    "recorded", "missed, came back", "left", sprintf("  %s", reasons),
    paste("mean", trial$name), "  at the visit before, if stayed",
    "  at the visit before, if left"
  )
  values <- as.matrix(table[means])
  size <- floor(log10(max(abs(values), .Machine$double.xmin, na.rm = TRUE)))
  text <- format(round(values, digits - 1L - size), digits = digits)
  text <- cbind(as.matrix(table[counted]), ifelse(is.na(values), "", text))
  blocks <- lapply(levels(table$arm), function(arm) {
    own <- table[table$arm == arm, ]
    is_shown <- c(
      TRUE, colSums(own[counted[-1L]]) > 0, TRUE, rep(any(own$left > 0), 2L)
    )
    block <- t(text[table$arm == arm, is_shown])
    rownames(block) <- paste0("  ", labels[is_shown])
    title <- paste0(
      level_words(arm, trial$arm_name), ": ",
      count_of(own$patients[[1L]], "patient")
    )
    rbind(matrix("", 1L, ncol(block), dimnames = list(title, NULL)), block)
  })
  shown <- do.call(rbind, blocks)
  colnames(shown) <- visit_words(trial, seq_len(ncol(shown)))
  shown
}

#' What a trial's print says below its table
#' @noRd
trial_lines <- function(trial) {
  terms <- attr(trial$frame$sides$formula$terms, "term.labels")
  outcomes <- colnames(after_baseline(trial)$outcome)
  baseline <- which(!colnames(trial$outcome) %in% outcomes)
  c(
    paste0(
      "Baseline terms: ", if (length(terms) == 0L) "none",
      enumerate(terms, ""), ". Family: ", trial$family$name,
      sprintf(", with \"%s\" as 1", trial$outcome_levels[-1L]), "."
    ),
    sprintf("Sampling: %s.", describe_sampling(trial[c("weights", "cluster")])),
    sprintf("The baseline is %s.", visit_words(trial, baseline)),
    wide_sentence(trial),
    dropped_sentence(trial)
  )
}

#' Who was dropped from a trial or had a baseline filled in, or `NULL`
#' @noRd
dropped_sentence <- function(trial) {
  dropped <- NROW(trial$dropped$outcome)
  filled <- trial$filled
  c(
    if (dropped > 0L) {
      paste0(
        "Dropped: ", dropped, " of ",
        count_of(dropped + nrow(trial$outcome), "patient"), ", for a missing ",
        paste(trial$dropped$variables, collapse = " or "), "."
      )
    },
    if (length(filled) > 0L) {
      paste0("Filled in, with an indicator: ", join_with_and(paste(
        names(filled), "for", count_of(filled, "patient")
      )), ".")
    }
  )
}
