#' Basic methods for a test
#'
#' `print()` gives the verdict at the 5% level, what it rests on, and any
#' [cautions][mar_cautions]. To check a test of one outcome, `print()`, `tidy()`
#' and `glance()` fit its models again. `print()` skips the flexible check of S1
#' and S2 beyond 100,000 rows, and all checks beyond about 7 million (fewer for
#' a wide model), and says so.
#'
#' @param x,object A result of [mar_score_test()] or [mar_dropout_test()].
#' @param model The fit whose coefficients are wanted: `"outcome"`,
#'   `"propensity"`, or `"dispersion"` for a log-linear variance.
#' @param complete A logical: whether to keep the `NA` of dropped columns.
#' @param digits,prefix As in [print.htest()].
#' @param ... Not used. An argument that would be ignored is an error.
#' @return
#' * `coef()` gives a named numeric vector. For dropout, a visit's own
#'   coefficients have names like `week4:baseline`.
#' * `nobs()` gives the number of rows used, recorded or not, or of visits at
#'   risk.
#' * `tidy()` gives a one-row data frame of `statistic`, `p.value`, `method`,
#'   `alternative`, `parameter` (the degrees of freedom, or `NA`) and `caution`
#'   (`""` if there is none).
#' * `glance()` also has `score`, `variance`, `nobs`, `n_missing` and
#'   `p.flexible`. For dropout it adds `n_patients`, `statistic.earlier` and
#'   `p.earlier`.
#' @seealso [summary.mar_score_test()], [summary.mar_dropout_test()]
#' @examples
#' test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp)
#' coef(test, model = "propensity")
#' glance(test)
#' @export
print.mar_score_test <- function(x, digits = getOption("digits"), prefix = "\t",
                                 ...) {
  check_unused(..., .generic = "print")
  digits <- if (is.null(digits)) getOption("digits") else digits
  check_count(digits, "digits")
  test <- migrated(x)
  found <- affordable_findings(test)
  print_heading(found, digits, prefix, c(
    verdict_sentence(found, figures = FALSE), size_sentence(found),
    assumption_sentence(found)
  ))
  writeLines(c(describe_test(test, found), wrapped(c(
    second_test_lines(found, max(digits - 3L, 1L)), found$skipped,
    caution_line(found$raised)
  )), ""))
  invisible(x)
}

#' @rdname print.mar_score_test
#' @export
print.mar_dropout_test <- print.mar_score_test

#' Print the answer: the statistic as any `htest` shows it, and some sentences
#' @param found The `test_findings()`, or a summary of any version.
#' @noRd
print_heading <- function(found, digits, prefix, sentences) {
  found$null.value <- c(gamma = 0)
  print(structure(found, class = "htest"), digits = digits, prefix = prefix)
  write_wrapped(paste(sentences, collapse = " "))
  cat("\n")
}

#' The lines that say what was fitted, and to which rows
#' @param x A test, and `found` its findings.
#' @noRd
describe_test <- function(x, found) {
  model <- x$model
  missing <- found$missing
  counts <- sprintf(
    "%d of %d %s (%.1f%%)", missing[["count"]], missing[["total"]],
    if (is_dropout(x)) "visits at risk" else "outcomes",
    100 * missing[["count"]] / missing[["total"]]
  )
  # The first visit never adds anything, as it has no history.
  idle <- x$visits[setdiff(which(nzchar(x$visits$note)), 1L), ]
  lines <- c(
    describe_model(model),
    "visits" = if (is_dropout(x)) {
      paste0(toString(model$visits), " (", model$visit_name, ")")
    },
    "patients" = if (is_dropout(x)) {
      paste0(
        with_commas(found$patients[["patients"]]), ", of whom ",
        attendance_words(found$patients)
      )
    },
    "missing" = counts,
    "excluded" = if (length(found$exclusions) > 0L) {
      paste(exclusion_words(found), collapse = "; ")
    },
    "adding nothing" = if (NROW(idle) > 0L) {
      visits <- vapply(split(idle$visit, idle$note), toString, "")
      paste0(visits, " (", names(visits), ")", collapse = "; ")
    }
  )
  wrapped(paste0(names(lines), ": ", lines))
}

#' The lines on the tests that stand beside the one that was asked for
#' @noRd
second_test_lines <- function(found, digits) {
  result <- function(test) {
    if (is.na(test$p.value)) {
      return(paste("no test.", test$reason))
    }
    paste0(
      "z = ", rounded(test$statistic, digits), ", ",
      p_words(test$p.value, digits, "p-value")
    )
  }
  c(
    if (length(found$earlier$added) > 0L) {
      paste0(
        "With ", join_with_and(found$earlier$added),
        " in the propensity model too: ", result(found$earlier)
      )
    },
    if (has_flexible_check(found)) {
      paste("Flexible test on the same models:", result(found$flexible))
    }
  )
}

has_flexible_check <- function(found) {
  isFALSE(found$is_flexible) && isFALSE(is.na(found$flexible$p.value))
}

#' The lines of a summary on the agreement test and on power
#' @param found The `test_findings()`, or a summary of any version.
#' @noRd
diagnostic_lines <- function(found, digits) {
  agreement <- found$agreement
  c(
    second_test_lines(found, digits),
    if (!is.null(found$gamma)) {
      paste0(
        "Estimate of gamma: ", rounded(found$gamma$estimate, digits),
        " (95% CI ", range_words(unlist(found$gamma[-1L]), digits), ")"
      )
    },
    if (is.na(agreement$p.value)) {
      paste("Agreement test: none, as", agreement$reason)
    } else {
      paste0(
        "Agreement test: Q = ", rounded(agreement$statistic, digits), ", df = ",
        agreement$df, ", ", p_words(agreement$p.value, digits, "p-value")
      )
    },
    if (isFALSE(is.na(found$detectable$gamma))) {
      paste("Detectable with 80% power:", detectable_words(found, TRUE))
    },
    found$detectable$notes,
    caution_line(found$raised)
  )
}

#' @rdname print.mar_score_test
#' @export
coef.mar_score_test <- function(
  object, model = c("outcome", "propensity", "dispersion"), complete = TRUE, ...
) {
  check_unused(..., .generic = "coef")
  check_flag(complete, "complete")
  choices <- c("outcome", "propensity", "dispersion")
  coefficients <- switch(match_choice(model, "model", choices),
    outcome = object$outcome_fit$coefficients,
    propensity = object$propensity_fit$coefficients,
    dispersion = object$outcome_fit$dispersion_coefficients
  )
  if (is.null(coefficients)) {
    abort("argument", "This test has no `dispersion` formula.")
  }
  if (complete) coefficients else coefficients[!is.na(coefficients)]
}

#' @rdname print.mar_score_test
#' @export
coef.mar_dropout_test <- coef.mar_score_test

#' @rdname print.mar_score_test
#' @importFrom stats nobs
#' @export
nobs.mar_score_test <- function(object, ...) {
  check_unused(..., .generic = "nobs")
  object$n
}

#' @rdname print.mar_score_test
#' @export
nobs.mar_dropout_test <- nobs.mar_score_test

#' @rdname print.mar_score_test
#' @export
tidy.mar_score_test <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  glance(x)[
    c("statistic", "p.value", "method", "alternative", "parameter", "caution")
  ]
}

#' @rdname print.mar_score_test
#' @export
tidy.mar_dropout_test <- tidy.mar_score_test

#' @rdname print.mar_score_test
#' @export
glance.mar_score_test <- function(x, ...) {
  check_unused(..., .generic = "glance")
  found <- test_findings(migrated(x))
  columns <- list(
    statistic = unname(x$statistic), p.value = x$p.value, method = x$method,
    alternative = x$alternative, score = x$score, variance = x$variance,
    nobs = x$n, n_missing = x$n_missing,
    parameter = c(x$parameter, NA_real_)[[1L]], caution = found$caution,
    p.flexible = found$flexible$p.value,
    n_patients = x$patients[["patients"]],
    statistic.earlier = unname(x$earlier$statistic),
    p.earlier = x$earlier$p.value
  )
  list2DF(Filter(Negate(is.null), columns))
}

#' @rdname print.mar_score_test
#' @export
glance.mar_dropout_test <- glance.mar_score_test
