#' Power of a score test, or the sample size or effect that gives it
#'
#' Takes a test as a pilot study, and says what the same test could detect in a
#' study like it. Give two of `gamma`, `n` and `power`, and get the third. With
#' only `gamma` or only `power`, `n` is the pilot's.
#'
#' `"deletion"` lets the recorded rows, weighted by the inverse of their fitted
#' chance, stand for the population. It deletes outcomes by the fitted
#' propensity model with `gamma` added, keeping the share missing, and draws no
#' random numbers. Under a design, a larger `n` means more clusters. The power
#' can differ between the signs of `gamma`, and need not rise all the way. A
#' detectable `gamma` is the nearest to 0, and is infinite if a log odds ratio
#' of 8 per standard deviation is not enough.
#'
#' `"local"` is Theorem 3 of [Wang, Lu and Liu][mar_score_test]. It can be far
#' too hopeful for a large `gamma`, a skewed outcome or clusters.
#'
#' If the left-out variables predict the outcome weakly, or the clusters are
#' few, another pilot could give a very different answer. `vignette("method")`
#' compares both methods with simulated power.
#'
#' @param object A result of [mar_score_test()].
#' @param gamma Numbers: the effect of one unit of the outcome on being
#'   recorded, which for the logit link is a log odds ratio.
#' @param n Positive numbers: the rows of the planned study, recorded or not.
#' @param power Numbers between `sig.level` and 1.
#' @param sig.level A number between 0 and 1: the level of the test.
#' @param method `"deletion"` or `"local"`.
#' @return An object of class `power.htest`, with `n` (not rounded), `gamma`,
#'   `sig.level`, `power`, `alternative`, `note` and `method`. For the logit
#'   link, `odds.ratio` is per standard deviation of the recorded outcomes, or
#'   between the two values of a binary one. A two-sided test's detectable
#'   `gamma` is the positive one, and deletion adds the other as
#'   `negative.gamma`.
#' @examples
#' test <- mar_score_test(Ozone ~ Wind + Temp, airquality, propensity = ~Temp,
#'                        method = "flexible")
#'
#' # How many days would detect odds that double with 30 ppb of ozone?
#' mar_power(test, gamma = log(2) / 30, power = 0.8)
#' @export
mar_power <- function(object, gamma = NULL, n = NULL, power = NULL,
                      sig.level = 0.05, # nolint: object_name_linter.
                      method = c("deletion", "local")) {
  check_pilot(object)
  object <- migrated(object)
  check_power_arguments(gamma, n, power, sig.level)
  method <- match_choice(method, "method", c("deletion", "local"))
  fit <- refit(object)
  pilot <- as_pilot(fit, method, sig.level)
  if (is.null(n) && (is.null(gamma) || is.null(power))) {
    n <- object$n
  }
  negative <- NULL
  if (is.null(power)) {
    power <- power_at(pilot, gamma, n)
  } else if (is.null(gamma)) {
    on_side <- function(side) {
      mapply(detectable_gamma, list(pilot), side, power, n)
    }
    sides <- tested_sides(pilot$alternative)
    gamma <- on_side(sides[[1L]])
    negative <- if (length(sides) > 1L && method == "deletion") on_side(-1)
  } else {
    n <- mapply(required_rows, list(pilot), power, gamma)
  }
  unit <- effect_unit(fit)
  cautions <- power_notes(pilot, c(gamma, negative), n, power)
  notes <- c(
    "n counts all rows, recorded or not.",
    if (unit$is_odds) {
      paste0(
        "odds.ratio is that of recording ", object$model$name, ", ", unit$words,
        if (unit$step != 1) paste0(" (", rounded(unit$step), ")"), "."
      )
    },
    cautions
  )
  result <- list(
    n = n, gamma = gamma,
    odds.ratio = if (unit$is_odds) odds_ratio(gamma, unit),
    sig.level = sig.level, power = power, alternative = object$alternative,
    note =
      paste(strwrap(notes, getOption("width") - 6L), collapse = "\n      "),
    method = paste0(
      test_name(object$model$method), ": ",
      if (method == "local") "local power" else "power by deletion"
    ),
    negative.gamma = negative
  )
  with_version(structure(
    Filter(Negate(is.null), result),
    caution = paste(cautions, collapse = " "),
    class = c("mar_power", "power.htest")
  ))
}

check_pilot <- function(object) {
  if (inherits(object, "mar_dropout_test")) {
    abort(
      "unsupported", "`mar_power()` does not cover a dropout test, since ",
      "gamma changes who is at risk at later visits. `vignette(\"method\")` ",
      "has the test's simulated power."
    )
  }
  if (!inherits(object, "mar_score_test")) {
    abort("argument", "`object` must be a result of `mar_score_test()`.")
  }
}

check_power_arguments <- function(gamma, n, power, level) {
  check_number(level, "sig.level", above = 0, below = 1)
  given <- Filter(Negate(is.null), list(gamma = gamma, n = n, power = power))
  if (length(given) == 3L || (is.null(gamma) && is.null(power))) {
    abort(
      "argument", "Give `gamma` or `power`, and leave out the one of `gamma`, ",
      "`n` and `power` that you want, as in `mar_power(test, power = 0.8)`."
    )
  }
  limits <- list(gamma = c(-Inf, Inf), n = c(0, Inf), power = c(level, 1))
  for (name in names(given)) {
    check_numbers(given[[name]], name, limits[[name]][1L], limits[[name]][2L])
  }
  if (!all(lengths(given) %in% c(1L, max(lengths(given))))) {
    abort(
      "argument", enumerate(names(given)), " must have the same length, or ",
      "length 1."
    )
  }
}

#' What a reader must know about the numbers that `mar_power()` found
#' @param pilot An `as_pilot()`.
#' @param gamma,n,power Numbers, whether given or found.
#' @noRd
power_notes <- function(pilot, gamma, n, power) {
  if (pilot$method == "local") {
    return(c(
      if (pilot$assumed) {
        paste(
          "The working variance of the outcome was assumed, as these data say",
          "too little about it."
        )
      },
      "The formula is local, and overstates the power against a large gamma."
    ))
  }
  c(
    if (any(is.infinite(gamma))) {
      "An infinite gamma means that the power is never reached on that side."
    },
    if (anyNA(c(n, power))) {
      "NA means that the test has no fit at such a gamma."
    },
    misfit_note(pilot, max(n, 0, na.rm = TRUE)),
    tail_note(pilot, gamma, n)
  )
}

#' @rdname tidy.mcar_little_test
#' @export
tidy.mar_power <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  data.frame(
    n = x$n, gamma = x$gamma,
    odds.ratio = if (is.null(x$odds.ratio)) NA_real_ else x$odds.ratio,
    sig.level = x$sig.level, power = x$power,
    negative.gamma =
      if (is.null(x$negative.gamma)) NA_real_ else x$negative.gamma,
    caution = attr(x, "caution")
  )
}
