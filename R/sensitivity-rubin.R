# Rubin's variance, which src/core/sensitivity/rubin.h derives.

check_rubin <- function(trial, is_risk) {
  refused <- c(
    "a binary outcome or responders" = is_risk,
    "weights" = !is.null(trial$weights), "clusters" = !is.null(trial$cluster)
  )
  if (any(refused)) {
    abort(
      "unsupported", "`variance = \"rubin\"` is for a continuous outcome of ",
      "independent patients who count equally, and not for ",
      names(refused)[refused][[1L]], ". Use `variance = \"anchored\"`, which ",
      "is the nearest to it."
    )
  }
}

#' The pooled `variances` of some effects, and Barnard and Rubin's `df`
#' @param between The jackknife's variances, with a row for each effect and a
#'   column for each row of `mix`.
#' @param sums The core's RubinSums of one scenario.
#' @param mix A column of ones, and one with each group's shift.
#' @param target That of the core.
#' @noRd
rubin_variances <- function(between, sums, mix, target) {
  df <- nrow(target) - ncol(target)
  squares <- diagonal_form(mix, sums$residual_products)
  within <- outer(sums$squares, (squares + sums$noise) / df)
  total <- within + between + sums$drawn
  list(variances = total, df = (df + 1) / (df + 3) * df * within / total)
}
