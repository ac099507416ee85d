# What the methods of every kind of result share.

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' A result that records which version of the package made it
#' @noRd
with_version <- function(result) {
  attr(result, "version") <- unname(getNamespaceVersion("marscore"))
  result
}

#' An `htest` as one row, whose columns are the same for every test
#' @noRd
test_row <- function(test) {
  data.frame(
    statistic = unname(test$statistic), p.value = test$p.value,
    parameter = c(test$parameter, NA_real_)[[1L]], method = test$method
  )
}

# What R and other packages pass to any method of a generic, whether or not it
# applies. The print of a list, for one, hands its arguments to every element.
customary_arguments <- list(
  print = c(
    "digits", "quote", "na.print", "print.gap", "right", "max", "width",
    "useSource"
  ),
  summary = c("digits", "maxsum"),
  tidy = c("conf.int", "conf.level", "exponentiate"),
  nobs = "use.fallback",
  formula = "env"
)

#' Refuse what a method was given in `...`, and would otherwise ignore
#' @param .generic A string: the name of the method's generic.
#' @noRd
check_unused <- function(..., .generic) {
  given <- c(...names(), character(...length()))[seq_len(...length())]
  given[is.na(given)] <- ""
  refused <- !given %in% customary_arguments[[.generic]]
  # These two ask for something unless they are FALSE.
  for (at in which(given %in% c("conf.int", "exponentiate"))) {
    refused[[at]] <- refused[[at]] || !isFALSE(...elt(at))
  }
  if (any(refused)) {
    named <- setdiff(given[refused], "")
    abort(
      "argument", "`", .generic, "()` of this result cannot use ",
      if (length(named) > 0L) enumerate(named) else "a further argument",
      ". Leave it out", if ("conf.int" %in% named) ", or use `confint()`", "."
    )
  }
}
