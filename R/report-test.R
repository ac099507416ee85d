# A test's part of mar_report(). `found` and `label` are as in
# infer-sentences.R.

#' @export
report_sentences.mar_score_test <- function(x, label, unit, ...) {
  found <- test_findings(x, c("gamma", "detectable"))
  found$rows_word <- unit
  unit <- c(unit, if (is_dropout(x)) "patients" else "observations")[[1L]]
  list(
    methods = c(
      hypothesis_sentence(x, label, unit), allowance_sentence(x, found, label),
      assumption_sentence(found, label)
    ),
    results = c(
      count_sentences(x, found, label, unit), verdict_sentence(found, label),
      size_sentence(found), second_test_sentences(found), doubt_sentences(found)
    )
  )
}

#' @export
report_sentences.mar_dropout_test <- report_sentences.mar_score_test

#' What was tested, and by which test
#' @noRd
hypothesis_sentence <- function(x, label, unit) {
  model <- x$model
  sentence(
    sprintf("%s, ", among_words(test_subgroup(x), unit, label)),
    "we tested whether values of ", label(model$name),
    if (is_dropout(x)) {
      last <- reported_visits(x$series, length(model$visits), label)
      paste(" lost to dropout by", last)
    },
    " were missing at random (MAR),",
    if (model$method == "flexible") {
      " with a flexible extension of the score test"
    } else {
      paste(" with the score test", model$method)
    },
    " of Wang, Lu and Liu (2023, Biometrics 79(2), 1268-1279)"
  )
}

#' What missingness may depend on under MAR, and how the rows were sampled
#' @noRd
allowance_sentence <- function(x, found, label) {
  sampling <- x$model$sampling
  design <- if (!is.null(sampling$survey)) {
    "the survey design"
  } else {
    c(
      if (!is.null(sampling$weights)) "the sampling weights",
      if (!is.null(sampling$cluster)) count_of(max(sampling$cluster), "cluster")
    )
  }
  allowed <- label(setdiff(found$allowed, x$model$visit_name))
  allowed <- unique(c(if (is_dropout(x)) "the visit", allowed))
  sentence(
    if (is_dropout(x)) "dropout" else "missingness",
    " was allowed to depend on ",
    if (length(allowed) > 0L) join_with_and(allowed) else "no covariate",
    if (length(design) > 0L) {
      paste(", and the analysis accounted for", join_with_and(design))
    }
  )
}

#' How much was missing among all of the user's rows, and what the test left out
#' @noRd
count_sentences <- function(x, found, label, unit) {
  count <- found$missing[["count"]]
  total <- found$missing[["total"]]
  lost <- which(nzchar(x$visits$note) & x$visits$dropped > 0L)
  excluded <- c(
    exclusion_words(found, label),
    if (length(lost) > 0L) {
      paste0(
        join_with_and(reported_visits(x$series, lost, label)), " (missed by ",
        with_commas(sum(x$visits$dropped[lost])),
        " of those at risk), where the test could not be computed"
      )
    }
  )
  c(
    if (is_dropout(x)) {
      sentence(
        "of ", with_commas(found$patients[["patients"]]), " ", unit, ", ",
        attendance_words(found$patients)
      )
    } else {
      sentence(
        "the outcome was missing for ", reported_share(count, total),
        " ", unit, " (", percent(count / total), ")"
      )
    },
    if (length(excluded) > 0L) {
      sentence("we excluded ", join_with_and(excluded))
    }
  )
}

#' The tests that stand beside the one that was asked for
#' @noRd
second_test_sentences <- function(found) {
  earlier <- found$earlier
  c(
    if (has_flexible_check(found)) {
      sentence(
        "a flexible version, robust to the form of both models, gave ",
        reported_statistic(found$flexible)
      )
    },
    if (found$rejects && length(earlier$added) > 0L) {
      sentence(
        "allowing for earlier outcomes too, ",
        if (is.na(earlier$p.value)) {
          "no test was possible"
        } else {
          paste("the test gave", reported_statistic(earlier))
        }
      )
    }
  )
}
