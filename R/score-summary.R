#' What a score test rests on, and what it could have detected
#'
#' The summary reads the result in plain words, at the 5% level. It then shows
#' the two models, where the test's information came from, whether those sources
#' agree, and how strong a dependence on the outcome it would have found.
#'
#' The score has [two parts][plot.mar_score_test]. The *propensity* part is
#' valid if the propensity model is right, and the *outcome* part if the model
#' of the mean is. The flexible test has the first alone.
#'
#' The *agreement test* is one of over-identifying restrictions. Each column
#' that is left out of the propensity model has its own score, as does the
#' outcome part, and one \eqn{\gamma}{gamma} should explain them all. The
#' statistic is chi-squared on one less than their number. Under weights,
#' clusters or a survey design it has Hotelling's distribution or, with many
#' columns and few outcomes for each, the first-order Rao-Scott correction.
#'
#' The coefficients are those of the parametric models under MAR, even for the
#' flexible test. Their errors are as in [lm()], [glm()], [nls()] or
#' [survey::svyglm()], but with no finite-population correction. A
#' [mar_family()] has sandwich errors.
#'
#' @param object A result of [mar_score_test()].
#' @param x Its summary.
#' @param digits A whole number: the significant digits to show.
#' @inheritParams print.mar_score_test
#' @return A list of class `summary.mar_score_test`, with the test's
#'   `statistic`, `p.value`, `parameter`, `alternative`, `method` and
#'   `data.name`, and
#' \describe{
#'   \item{`reading`}{The opening sentences.}
#'   \item{`gamma`}{For a flexible test with the logit link, the `estimate` and
#'     its [95% limits][confint.mar_score_test] `conf.low` and `conf.high`.}
#'   \item{`coefficients`, `dropped`}{Lists with each model's table, and the
#'     names of its dropped columns.}
#'   \item{`parts`}{A data frame of each part's `score`, `variance`, `z` and
#'     `share` of the information.}
#'   \item{`excluded`, `left_out`}{The terms assumed to have no direct effect on
#'     missingness, and the variables that the propensity model lacks.}
#'   \item{`flexible`}{The flexible test's `statistic` and `p.value`, or `NA`.}
#'   \item{`agreement`}{Its `statistic`, `df` and `p.value`, or `NA` and the
#'     `reason`.}
#'   \item{`detectable`}{The `gamma` that has 80% power, its `odds.ratio`, and
#'     any `negative.gamma` and `notes`, as in [mar_power()].}
#'   \item{`candidates`}{Each `variable` of both models, with roughly the
#'     `gamma` and `odds.ratio` that S2 could detect if it were the instrument.
#'     This does not show that it is one.}
#'   \item{`cautions`, `caution`}{A logical for each of [mar_cautions], and
#'     those that were raised as one string.}
#' }
#' @seealso `vignette("reading")`
#' @examples
#' summary(mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp))
#' @export
summary.mar_score_test <- function(object, ...) {
  check_unused(..., .generic = "summary")
  object <- migrated(object)
  fit <- refit(object, flexible = TRUE)
  found <- test_findings(object, c("gamma", "detectable"), fit)
  tables <- coefficient_tables(object, fit)
  details <- list(
    description = describe_test(object, found),
    reading = plain_reading(found),
    coefficients = lapply(tables, function(table) {
      table[!is.na(table[, 1L]), , drop = FALSE]
    }),
    dropped = lapply(tables, function(table) {
      as.character(rownames(table)[is.na(table[, 1L])])
    }),
    n_at_limit = sum(fit$models$at_limit),
    parts = score_parts(object, fit),
    excluded = if (found$is_flexible) found$left_out else excluded_terms(fit),
    candidates = rank_candidates(fit, object$model$frame)
  )
  structure(c(found, details), class = "summary.mar_score_test")
}

#' The score of a test and its `refit()`, split into its two parts
#' @noRd
score_parts <- function(object, fit) {
  size <- fit$scale * fit$mean_weight
  score <- fit$scores * size
  variance <- fit$variances * size^2
  if (object$model$method == "flexible") {
    score <- c(object$score, 0)
    variance <- c(object$variance, 0)
  }
  data.frame(
    score = score, variance = variance,
    z = ifelse(variance > 0, score / sqrt(variance), NA_real_),
    share = variance / sum(variance), row.names = c("propensity", "outcome")
  )
}

#' The labels of the outcome terms that the propensity model does not span
#' @param fit A `refit()`.
#' @noRd
excluded_terms <- function(fit) {
  problem <- fit$problem
  outside <- core_excluded_columns(fit$handle)
  if (is.null(problem$start)) {
    outside[which(is.na(fit$models$outcome_coefficients))] <- FALSE
  }
  unique(c(column_terms(problem$outcome_x), "the offset")[which(outside)])
}

#' The gamma that could be detected without each variable of both models
#'
#' The test draws its information from the part of the fitted mean that the
#' propensity model does not explain. Leaving a variable out adds to that part
#' what the variable's columns alone explained. As this serves only to rank the
#' variables, the weights are held as they are, and the local formula is used.
#' @param fit A `refit()`, and `frame` its model's.
#' @return A data frame of `variable`, `gamma` and `odds.ratio`, best first.
#' @noRd
rank_candidates <- function(fit, frame) {
  pilot <- as_pilot(fit, "local")
  x <- fit$problem$propensity_x
  weight <- fit$rows$weight
  basis <- orthonormal_basis(
    x, weight, fit$problem, FALSE, (fit$rows$mean - fit$centre) / fit$scale
  )
  used <- design_variables(x, frame, "propensity")
  used[is.na(basis$to_design[, 1L])] <- list(NULL)
  columns <-
    split(rep(seq_along(used), lengths(used)), as.character(unlist(used)))
  variable <- variable_roles(frame)$shared
  gain <- sum(weight) * vapply(unname(columns[variable]), function(own) {
    if (length(own) == 0L) {
      return(0)
    }
    directions <- qr(t(basis$to_design[unique(own), , drop = FALSE]), 1e-12)
    sum(qr.fitted(directions, basis$coefficients)^2)
  }, 0)
  drift <- sqrt((fit$information + gain) * fit$information / fit$variance)
  gamma <- tested_sides(pilot$alternative)[[1L]] * required_shift(pilot) /
    (drift * fit$scale)
  best <- order(abs(gamma))
  data.frame(
    variable = variable[best], gamma = gamma[best],
    odds.ratio = odds_ratio(gamma[best], effect_unit(fit))
  )
}

#' @rdname summary.mar_score_test
#' @export
print.summary.mar_score_test <- function(
  x, digits = max(3L, getOption("digits") - 3L), ...
) {
  check_unused(..., .generic = "print")
  check_count(digits, "digits")
  print_heading(x, digits + 2L, "\t", x$reading)
  writeLines(x$description)
  print_null_fits(x, digits)
  if (!isTRUE(x$is_flexible)) {
    print_parts(x$parts)
  }
  print_candidates(x)
  writeLines(c("", wrapped(c(
    paste(
      "Assumed to have no direct effect on missingness:",
      if (length(x$excluded) > 0L) enumerate(x$excluded, "") else "no term"
    ),
    diagnostic_lines(migrated(x), digits)
  ))))
  invisible(x)
}

print_null_fits <- function(x, digits) {
  titles <- c(
    outcome = "Outcome model, from the recorded rows",
    dispersion = "Log variance of the outcome",
    propensity = "Propensity model, for the chance of being recorded"
  )
  for (model in names(x$coefficients)) {
    cat("\n", titles[[model]], ":\n", sep = "")
    table <- x$coefficients[[model]]
    if (nrow(table) == 0L) {
      write_wrapped("No coefficients")
    } else {
      stats::printCoefmat(table, digits, signif.stars = FALSE)
    }
    at_limit <- model == "propensity" && x$n_at_limit > 0L
    if (at_limit) {
      write_wrapped(
        "Fitted without ", count_of(x$n_at_limit, "row"),
        " in which nothing is missing."
      )
    }
    if (length(x$dropped[[model]]) > 0L) {
      write_wrapped(
        "Dropped as constant or collinear", if (at_limit) " in the rest", ": ",
        enumerate(x$dropped[[model]], "")
      )
    }
  }
}

print_parts <- function(parts) {
  cat("\nParts of the score:\n")
  table <- cbind(
    z = ifelse(is.na(parts$z), "-", format(round(parts$z, 2L), nsmall = 2L)),
    information = percent(parts$share),
    "valid if" = c("the propensity model is right", "the mean model is right")
  )
  table[, 3L] <- format(table[, 3L])
  colnames(table)[[3L]] <- format("valid if", width = nchar(table[1L, 3L]))
  rownames(table) <- c("Propensity part", "Outcome part")
  print(table, quote = FALSE, right = TRUE, print.gap = 2L)
}

print_candidates <- function(x) {
  best <- utils::head(x$candidates, 5L)
  if (NROW(best) == 0L) {
    return(invisible())
  }
  cat("\n")
  write_wrapped(
    "Roughly what could be detected if ",
    if (length(x$left_out) > 0L) "one more" else "one",
    " variable were left out of the propensity model:"
  )
  table <- cbind(rounded(best$gamma, 2L), rounded(best$odds.ratio))
  dimnames(table) <- list(best$variable, c("gamma", "odds ratio"))
  shown <- table[, c(TRUE, x$unit$is_odds), drop = FALSE]
  print(shown, quote = FALSE, right = TRUE, print.gap = 2L)
  write_wrapped(
    "Only knowledge of the study can tell whether a variable has no effect of ",
    "its own on missingness."
  )
}
