# The units in which a gamma is put to a reader.

#' The unit in which a gamma is quoted
#'
#' That is a standard deviation of the outcome, or the step from 0 to 1 if those
#' are its only values.
#' @param binary Whether they are, and `scale` the standard deviation.
#' @param link The link of the propensity model.
#' @return A list of that `step` in the user's units, its `words`, and whether
#'   gamma is a log odds ratio.
#' @noRd
new_effect_unit <- function(binary, scale, link) {
  list(
    step = if (binary) 1 else scale,
    words =
      if (binary) "between the two outcomes" else "per standard deviation",
    is_odds = link == "logit"
  )
}

#' @param fit A `refit()`.
#' @noRd
effect_unit <- function(fit) {
  new_effect_unit(fit$binary, fit$scale, fit$problem$link)
}

odds_ratio <- function(gamma, unit) {
  if (unit$is_odds) exp(gamma * unit$step) else rep(NA_real_, length(gamma))
}
