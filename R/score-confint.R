#' Confidence set for the dependence of missingness on the outcome
#'
#' Finds the values of \eqn{\gamma}{gamma}, the log odds ratio of being recorded
#' for one unit of the outcome, that the test does not reject. The set is always
#' two-sided, respects the sampling design, and needs the logit link.
#' `vignette("method")` gives its coverage.
#'
#' A **flexible test** is repeated with the recorded rows weighted by
#' \eqn{\exp(-\gamma y)}{exp(-gamma y)}. The set holds 0 just when the two-sided
#' test does not reject, and the estimate of \eqn{\gamma}{gamma} is where the
#' statistic is zero. Under a [strong][mar_cautions] dependence the set is too
#' short.
#'
#' After **S1 or S2**, both models are fitted again with inverse-probability
#' weights, and both must be right. The variance is not the test's, so in a
#' borderline case the set and the p-value can disagree.
#'
#' @section Sets that are not an interval:
#' The search ends at a log odds ratio of 8 for a residual standard deviation,
#' where a fit fails, or where a flexible test's weighted rows are worth fewer
#' than ten. It can miss a narrow piece.
#'
#' * An **infinite limit** means that the last value searched was not rejected.
#' * A **far piece** usually shows only that the test has no power there, since
#'   a few rows carry all the weight.
#' * An **empty set** points at a wrong model, or at a dependence beyond the
#'   search, unless the p-value is borderline.
#'
#' @param object A result of [mar_score_test()].
#' @param parm `"gamma"` or 1, the only parameter.
#' @param level A number between 0 and 1: the confidence level.
#' @param x A result of this method.
#' @param digits A whole number: the significant digits to show.
#' @param conf.int,conf.level As in other `tidy()` methods, but the limits are
#'   always given, at the set's own level.
#' @param ... Must be empty.
#' @return A matrix of class `mar_confint`, with the `lower` and `upper` limits
#'   of each piece of the set, from left to right. Its attributes are the range
#'   `searched` and a flexible test's `estimate`, which is `NA` if the statistic
#'   is nowhere zero.
#'
#'   `tidy()` has a row for each piece, with `term`, `conf.low`, `conf.high`,
#'   `conf.level`, `searched.low`, `searched.high`, `caution` and any
#'   `estimate`.
#' @examples
#' confint(mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp,
#'                        method = "flexible"))
#' @importFrom stats confint
#' @export
confint.mar_score_test <- function(object, parm = "gamma", level = 0.95, ...) {
  check_no_dots(...)
  if (length(parm) != 1L || !parm %in% c("gamma", "1")) {
    abort(
      "argument", "`parm` must be \"gamma\". `summary()` has the standard ",
      "errors of the other coefficients."
    )
  }
  check_number(level, "level", above = 0, below = 1)
  object <- migrated(object)
  check_logit(object, "The confidence set")
  fit <- refit(object)
  set <- confidence_set(fit, level)
  if (!is_flexible(fit)) {
    p <- p_value(object$statistic[[1L]], "two.sided", fit$df)
    attr(set, "borderline") <- (p < 1 - level) != is_rejected(0, set)
  }
  with_set_cautions(set, fit, object$statistic)
}

#' @rdname confint.mar_score_test
#' @export
print.mar_confint <- function(x, digits = max(3L, getOption("digits") - 3L),
                              ...) {
  check_unused(..., .generic = "print")
  check_count(digits, "digits")
  title <- paste0(100 * attr(x, "level"), "% confidence set for gamma")
  if (nrow(x) == 0L) {
    write_wrapped(
      "The ", title, " is empty: every value from ", searched_range(x),
      " is rejected. That points at a wrong model (see ?mar_cautions), or at ",
      "a dependence beyond that range. ",
      paste(set_notes(x), collapse = " ")
    )
    return(invisible(x))
  }
  unit <- attr(x, "unit")
  ratios <- matrix(rounded(odds_ratio(c(x), unit), digits), ncol = 2L)
  table <- cbind(
    matrix(rounded(c(x), digits), ncol = 2L),
    paste(ratios[, 1L], "to", ratios[, 2L])
  )
  dimnames(table) <- list(
    rep("", nrow(x)), c("lower", "upper", paste("odds ratio", unit$words))
  )
  cat(title, ":\n", sep = "")
  print(table, quote = FALSE, right = TRUE, print.gap = 2L)
  estimate <- attr(x, "estimate")
  if (isTRUE(is.finite(estimate))) {
    cat(
      "Estimate: ", rounded(estimate, digits), " (odds ratio ",
      rounded(odds_ratio(estimate, unit), digits), ")\n",
      sep = ""
    )
  }
  notes <- set_notes(x)
  if (length(notes) > 0L) {
    write_wrapped(paste(notes, collapse = " "))
  }
  invisible(x)
}

#' @rdname confint.mar_score_test
#' @export
tidy.mar_confint <- function(x, ...,
                             conf.int = TRUE, # nolint: object_name_linter.
                             conf.level = NULL) { # nolint: object_name_linter.
  check_unused(..., .generic = "tidy")
  if (!is.null(conf.level) && !isTRUE(conf.level == attr(x, "level"))) {
    abort(
      "argument", "This set has the level ", attr(x, "level"), ". For another ",
      "`conf.level`, call `confint()` again with that `level`."
    )
  }
  each <- function(value) rep(value, nrow(x))
  limits <- matrix(c(x), ncol = 2L)
  rows <- data.frame(
    term = each("gamma"), conf.low = limits[, 1L], conf.high = limits[, 2L],
    conf.level = each(attr(x, "level")),
    searched.low = each(attr(x, "searched")[[1L]]),
    searched.high = each(attr(x, "searched")[[2L]]),
    caution = each(paste(set_notes(x), collapse = " "))
  )
  rows$estimate <- each(attr(x, "estimate"))
  rows
}

#' What a reader must know of a confidence set, as sentences
#' @noRd
set_notes <- function(x) {
  c(
    if (nrow(x) > 1L) paste0("The set is in ", count_of(nrow(x), "piece"), "."),
    if (any(is.infinite(x))) {
      paste0(
        "It is unbounded as far as the search went (", searched_range(x), ")."
      )
    },
    if (nrow(x) > 1L || any(is.infinite(x))) {
      "Far from 0 little can be rejected, which is no evidence for such values."
    },
    if (isTRUE(attr(x, "borderline"))) {
      paste(
        "The set and the test's two-sided p-value disagree about gamma = 0, as",
        "they estimate the variance differently. Take the result as borderline."
      )
    },
    caution_line(named_cautions(attr(migrated(x), "cautions")))
  )
}

searched_range <- function(x) {
  range_words(attr(x, "searched"))
}
