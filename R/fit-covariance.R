# The variance of a total under weights, clusters or a survey design.

#' The `total_covariance()` of the parts of a score, which must vary
#' @noRd
score_covariance <- function(terms, sampling) {
  covariance <- total_covariance(terms, sampling)
  # Below this, the clusters' totals are what rounding leaves of zero.
  if (!isTRUE(sum(covariance) > 1e-20 * sum(terms^2))) {
    abort(
      "no_information", "The score does not vary between the sampled units, ",
      "so its variance cannot be estimated. Check `cluster` or the design."
    )
  }
  covariance
}

#' The sampling covariance of the column totals of a matrix
#' @param terms A double matrix with a row for each row of the problem, already
#'   multiplied by the weights.
#' @param problem A problem, or any list with its sampling fields.
#' @noRd
total_covariance <- function(terms, problem) {
  survey <- problem$survey
  if (is.null(survey)) {
    return(core_cluster_covariance(terms, problem$cluster))
  }
  need_package("survey", "a survey design")
  previous <- options(survey$options)
  on.exit(options(previous))
  # Rows outside the domain add zero, but their clusters still count.
  values <- matrix(0, survey$n, ncol(terms))
  values[survey$rows, ] <- terms / problem$weights
  colnames(values) <- seq_len(ncol(values))
  total <- tryCatch(
    survey::svytotal(values, survey$design),
    error = function(condition) {
      abort(
        "design", "The survey package cannot compute the variance: ",
        conditionMessage(condition), ". See `?survey::surveyoptions`."
      )
    }
  )
  matrix(stats::vcov(total), ncol(terms))
}
