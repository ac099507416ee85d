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
  if (!is.null(trial$event)) {
    is_off <- col(outcome) >= trial$event[patients] &
      !is.na(trial$event[patients])
    table$off_treatment <- count(is_off)
    table$off_recorded <- count(is_off & !is.na(outcome))
    table$off_mean <- mean_of(outcome, is_off)
  }
  table
}

#' The `main_reasons()` of the patients who left, and not of those who stayed on
#' after an event
#' @noRd
shown_reasons <- function(trial) {
  left <- is.na(trial$outcome[, ncol(trial$outcome)])
  main_reasons(trial$reason[replace(seq_along(left), !left, NA), drop = TRUE])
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
  shown["reason"] <- list(shown_reasons(x))
  table <- tidy(shown)
  write_wrapped(
    "A trial of ", count_of(nrow(x$outcome), "patient"), ", with ", x$name,
    " at ", count_of(ncol(x$outcome), "visit"), ". ", missing_sentence(x, table)
  )
  writeLines("")
  print(attendance_matrix(shown, table, digits), quote = FALSE, right = TRUE)
  writeLines(c("", wrapped(trial_lines(trial))))
  invisible(x)
}

#' @param table The trial's `tidy()`.
#' @noRd
missing_sentence <- function(trial, table) {
  is_only <- ncol(trial$outcome) == 1L
  if (!anyNA(trial$outcome)) {
    return(paste0(
      if (is_only) "That" else "The last", " is ", visit_words(trial),
      ". Nothing is missing."
    ))
  }
  last <- table[as.integer(table$visit) == nlevels(table$visit), ]
  counts <- paste(last$patients - last$recorded, "of", last$patients)
  if (!is.null(trial$arm)) {
    counts <- paste(
      counts, "on", level_words(levels(trial$arm), trial$arm_name)
    )
  }
  paste0(
    if (is_only) "That" else "The last", " visit, ", visit_words(trial),
    ", is missing for ", join_with_and(counts), "."
  )
}

#' A trial's `tidy()` as text, with a column for each visit
#' @noRd
attendance_matrix <- function(trial, table, digits) {
  reasons <- levels(trial$reason)
  counted <- c(
    recorded = "recorded", gaps = "missed, came back", left = "left",
    stats::setNames(sprintf("  %s", reasons), sprintf("left_%s", reasons)),
    off_treatment = "off treatment", off_recorded = "  and still recorded"
  )
  means <- c(
    mean = paste("mean", trial$name), off_mean = "  if off treatment",
    previous_stayed = "  at the visit before, if stayed",
    previous_left = "  at the visit before, if left"
  )
  labels <- c(counted, means)
  counted <- intersect(names(counted), names(table))
  means <- intersect(names(means), names(table))
  values <- as.matrix(table[means])
  size <- floor(log10(max(abs(values), .Machine$double.xmin, na.rm = TRUE)))
  text <- format(round(values, digits - 1L - size), digits = digits)
  text <- cbind(as.matrix(table[counted]), ifelse(is.na(values), "", text))
  blocks <- lapply(levels(table$arm), function(arm) {
    own <- table[table$arm == arm, ]
    shown <- c(
      "recorded", counted[colSums(own[counted]) > 0], "mean",
      if (any(own$off_treatment > 0)) "off_recorded",
      if (any(own$off_recorded > 0)) "off_mean",
      if (any(own$left[-1L] > 0)) c("previous_stayed", "previous_left")
    )
    shown <- intersect(c(counted, means), shown)
    block <- t(text[table$arm == arm, shown, drop = FALSE])
    rownames(block) <- paste0("  ", labels[shown])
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
  terms <- setdiff(terms, trial$common)
  outcomes <- colnames(after_baseline(trial)$outcome)
  baseline <- which(!colnames(trial$outcome) %in% outcomes)
  c(
    paste0(
      "Baseline terms", if (!is.null(trial$common)) " by visit", ": ",
      if (length(terms) == 0L) "none", enumerate(terms, ""),
      if (!is.null(trial$common)) {
        paste0(". Common to all visits: ", enumerate(trial$common, ""))
      },
      ". Family: ", trial$family$name,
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
