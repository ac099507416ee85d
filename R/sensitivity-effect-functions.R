# The effects that were asked of a fit, and their derivatives, at each estimate
# of its coefficients.

#' A `read_effect()` as a function of the core's `move` from the fit's `beta`
#' @param basis A `working_basis()`, and `handle` the core's.
#' @param by_row Whether each row's influence is wanted.
#' @return A function that gives `NULL` if the effects do not exist, or a list
#'   of their `estimate`, and its `gradient` in the coefficients and `on_basis`.
#'   What the sampling of the covariates adds to them is `mix` times the core's
#'   `influence`, whose sums are their `meat` and `cross`.
#' @noRd
effect_function <- function(effect, beta, basis, handle, by_row) {
  coefficients_at <- function(move) c(beta + basis$to_design %*% move)
  if (!is.null(effect$contrasts)) {
    fixed <- list(
      gradient = effect$contrasts, meat = 0, cross = 0,
      on_basis = effect$contrasts %*% basis$to_design,
      mix = effect$contrasts[, 0L, drop = FALSE]
    )
    return(function(move) {
      c(fixed, list(estimate = c(effect$contrasts %*% coefficients_at(move))))
    })
  }
  assigned <- effect$assignments
  link <- stats::make.link(effect$link)
  function(move) {
    found <- core_standardised_means(
      handle, assigned, move, coefficients_at(move)[assigned$own], by_row
    )
    compared <- compared_means(found$averages, link)
    if (is.null(compared)) {
      return(NULL)
    }
    mix <- compared$mix
    gradient <- mix %*% t(found$gradient) %*% basis$from_design
    gradient[, assigned$own] <-
      gradient[, assigned$own] + mix %*% t(found$own_gradient)
    c(compared, list(
      gradient = gradient, on_basis = gradient %*% basis$to_design,
      meat = diagonal_form(mix, found$meat), cross = mix %*% t(found$cross),
      influence = found$influence
    ))
  }
}

#' Each later mean less the first, on the scale of a `link`; or a lone mean
#' @param averages The first mean, and how far each of the others is from it.
#' @return A list of the `estimate` and of its derivatives in the averages, as
#'   `mix`; or `NULL` if a mean is beyond the link's range.
#' @noRd
compared_means <- function(averages, link) {
  count <- length(averages)
  if (link$name == "identity") {
    mix <- diag(count)[if (count > 1L) -1L else 1L, , drop = FALSE]
    return(list(estimate = c(mix %*% averages), mix = mix))
  }
  means <- averages[[1L]] + c(0, averages[-1L])
  if (isTRUE(all(means > 0 & (means < 1 | link$name == "log")))) {
    values <- link$linkfun(means)
    slopes <- 1 / link$mu.eta(values)
    list(
      estimate = values[-1L] - values[[1L]],
      mix = cbind(slopes[-1L] - slopes[[1L]], diag(slopes[-1L], count - 1L))
    )
  }
}
