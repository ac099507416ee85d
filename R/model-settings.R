# Reading the arguments that choose the test.

#' Read the argument `method`, which must suit the family
#' @noRd
settle_method <- function(method, family) {
  choices <- c("S2", "S1", "flexible")
  # A wrapper may pass on a default that lists the choices, or the first two.
  if (is.null(method) || identical(method, choices[1:2]) ||
        identical(method, choices)) {
    return(if (is.null(family$user)) "S2" else "S1")
  }
  method <- match_choice(method, "method", choices)
  if (is.null(family)) {
    return(method)
  }
  if (method == "S2" && !is.null(family$user)) {
    abort(
      "argument", "A `mar_family()` is a full density, for `method = \"S1\"`. ",
      "For S2, write its mean in the formula and give `start`."
    )
  }
  if (method == "S1" && startsWith(family$name, "quasi")) {
    abort(
      "argument", "`method = \"S1\"` needs a likelihood, which the ",
      family$name, " family lacks. Use `method = \"S2\"`."
    )
  }
  method
}

# "log" is a link of its own, and must not pass as short for "logit".
settle_link <- function(link) {
  match_choice(link, "link", c("logit", "probit", "cloglog"), find = match)
}

#' Apply the argument `dispersion`, which implies the normal family
#' @param family A family list or `NULL`.
#' @param dispersion `NULL`, a known variance, or a model of the variance.
#' @noRd
with_dispersion <- function(family, dispersion) {
  if (is.null(dispersion)) {
    return(family)
  }
  if (is.null(family)) {
    family <- gaussian_family
  }
  if (family$name != "gaussian") {
    abort(
      "argument", "`dispersion` applies to the gaussian family only, but ",
      "`family` is ", family$name, "."
    )
  }
  if (!inherits(dispersion, "formula") && !is.matrix(dispersion)) {
    check_number(dispersion, "dispersion", above = 0)
    family$dispersion <- as.double(dispersion)
  }
  family
}

#' Read the arguments that say how to fit, but not what
#' @param arguments A list from `test_arguments()`.
#' @noRd
read_settings <- function(arguments) {
  dispersion <- arguments$dispersion
  if (is.matrix(dispersion) || inherits(dispersion, "formula")) {
    check_formula(dispersion, "dispersion", 1L)
  }
  family <- as_family(arguments$family, arguments$env)
  family <- with_dispersion(family, dispersion)
  if (!is.null(arguments$start) && !is.null(family$user)) {
    abort(
      "argument", "`start` does not combine with a `mar_family()`, which has ",
      "its own mean and starting values."
    )
  }
  list(
    family = family,
    method = settle_method(arguments$method, family),
    link = settle_link(arguments$link),
    alternative = settle_alternative(arguments$alternative),
    control = as_control(arguments$control)
  )
}
