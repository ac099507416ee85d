# A family, as the core takes it, is a plain list:
#   name        as it is shown
#   link        a name in `mean_links`
#   variance    a name in src/core/fit/family.h
#   size        of the negative binomial, NA to estimate it; otherwise Inf
#   dispersion  the factor of the variance function, NA to estimate it
#   user        for a `mar_family()`, its functions and starting values

mean_links <- c(
  "identity", "log", "logit", "probit", "cloglog", "cauchit", "inverse",
  "1/mu^2", "sqrt"
)

outcome_range <- function(rule, is_outside) {
  list(rule = rule, is_outside = is_outside)
}
proportion <- outcome_range("between 0 and 1", function(y) y < 0 | y > 1)
not_negative <- outcome_range("0 or more", function(y) y < 0)
positive <- outcome_range("positive", function(y) y <= 0)
whole_count <- outcome_range(
  "whole numbers from 0 up (see `quasipoisson`)",
  function(y) y < 0 | abs(y - round(y)) > 1e-7
)

# The built-in families. Each names its variance in src/core/fit/family.h, the
# range of its outcomes, and its dispersion if that is fixed.
families <- list(
  gaussian = list(variance = "constant"),
  binomial = list(
    variance = "mu(1-mu)", dispersion = 1,
    range = outcome_range("0 or 1 (see `quasibinomial`)", function(y) {
      y != 0 & y != 1
    })
  ),
  quasibinomial = list(variance = "mu(1-mu)", range = proportion),
  poisson = list(variance = "mu", dispersion = 1, range = whole_count),
  quasipoisson = list(variance = "mu", range = not_negative),
  Gamma = list(variance = "mu^2", range = positive),
  inverse.gaussian = list(variance = "mu^3", range = positive),
  "negative binomial" =
    list(variance = "mu+mu^2/size", dispersion = 1, range = whole_count)
)

new_family <- function(name, link, variance = families[[name]]$variance,
                       size = Inf) {
  list(
    name = name, link = link, variance = variance, size = size,
    dispersion = c(families[[name]]$dispersion, NA_real_)[[1L]]
  )
}

gaussian_family <- new_family("gaussian", "identity")
binomial_family <- new_family("binomial", "logit")

negative_binomial_family <- function(link, size) {
  new_family("negative binomial", link, size = size)
}

#' Read the argument `family`
#' @param family What `glm()` takes, a name of the negative binomial, a
#'   `mar_family` or `NULL`.
#' @param env The environment in which to look up a name.
#' @return A family list, or `NULL` if the outcome is to decide.
#' @noRd
as_family <- function(family, env) {
  if (is.null(family)) {
    return(NULL)
  }
  if (inherits(family, "mar_family")) {
    own <- new_family("user-defined", "identity", "constant")
    return(c(own, list(user = unclass(family))))
  }
  if (is.character(family) && length(family) == 1L && !is.na(family)) {
    if (grepl("^(nb|neg(ative)?[ ._]?bin(om|omial)?)$", tolower(family))) {
      return(negative_binomial_family("log", NA_real_))
    }
    family <- if (nzchar(family)) {
      get0(family, env, "function", ifnotfound = get0(
        family, asNamespace("stats"), "function"
      ))
    }
  }
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(condition) NULL)
  }
  if (!inherits(family, "family")) {
    abort(
      "argument", "`family` must be a family such as `poisson()`, its name, ",
      "\"negbin\" or a `mar_family()`."
    )
  }
  translate_family(family)
}

#' @param family An object of class `family`.
#' @noRd
translate_family <- function(family) {
  name <- family$family
  if (!isTRUE(family$link %in% mean_links)) {
    abort(
      "argument", "`family` has the link ", enumerate(family$link),
      ", which is not one of ", enumerate(mean_links), ". Write the mean out ",
      "and give `start` instead."
    )
  }
  is_extended <- inherits(family, "extended.family")
  if (startsWith(name, "Negative Binomial(") && !is_extended) {
    # The name rounds the size, but the variance at 1 is 1 + 1 / size.
    size <- 1 / (family$variance(1) - 1)
    if (!isTRUE(size <= 0)) {
      return(negative_binomial_family(family$link, size))
    }
  }
  variance <- if (name == "quasi") family$varfun else families[[name]]$variance
  known <- lapply(families, `[[`, "variance")
  if (is_extended || !isTRUE(variance %in% known)) {
    abort(
      "argument", "`family` is ", enumerate(name), ", which is not built in. ",
      "Give its density with `mar_family()`."
    )
  }
  new_family(name, family$link, variance)
}

default_family <- function(binary) {
  if (binary) binomial_family else gaussian_family
}

#' Choose the family if the user did not, and see that the outcome suits it
#' @param family A family list or `NULL`.
#' @param y The outcome, a double vector, and `profile` its `core_profile()`.
#' @param name The outcome's name.
#' @noRd
settle_family <- function(family, y, profile, name) {
  if (is.null(family)) {
    return(default_family(profile[[4L]] == 1))
  }
  if (family$variance == "constant") {
    return(family)
  }
  range <- family_range(family)
  outside <- y[which(range$is_outside(y))]
  if (length(outside) > 0L) {
    abort(
      "range", "For the ", family$name, " family, the values of ",
      enumerate(name), " must be ", range$rule, ". That fails in ",
      count_of(length(outside), "row"), ", with ",
      enumerate(signif(unique(outside), 7L), ""), ". Choose another `family`."
    )
  }
  family
}

#' The `outcome_range()` of a family whose variance is not constant
#' @noRd
family_range <- function(family) {
  if (family$name != "quasi") {
    return(families[[family$name]]$range)
  }
  if (family$variance == "mu(1-mu)") proportion else not_negative
}
