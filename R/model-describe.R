# A test's models in words, for its print.

#' What was fitted, as a named character vector
#' @noRd
describe_model <- function(model) {
  frame <- model$frame
  c(
    "outcome model" = paste0(
      describe_outcome(model), if (!is.null(model$visits)) ", at each visit"
    ),
    "log variance" = if (!is.null(frame$sides$dispersion)) {
      paste("~", describe_side(frame, "dispersion"))
    },
    "propensity model" = paste0(
      "~ ", describe_side(frame, "propensity"), " (", model$link, " link",
      if (model$method == "flexible") ", flexible", ")"
    ),
    "sampling" = describe_sampling(model$sampling)
  )
}

describe_outcome <- function(model) {
  family <- model$family
  linear <- is.null(model$curve)
  is_known <- family$name == "gaussian" && !is.na(family$dispersion)
  details <- c(
    paste(family$name, "family"),
    if (!linear) "nonlinear mean",
    if (linear && family$link != "identity") paste(family$link, "link"),
    if (is_known) paste("variance", format(family$dispersion))
  )
  mean <- if (linear) {
    describe_side(model$frame, "formula")
  } else {
    deparse1(model$curve$written)
  }
  paste0(model$name, " ~ ", mean, " (", toString(details), ")")
}

describe_side <- function(frame, argument) {
  side <- frame$sides[[argument]]
  terms <- c(
    attr(side$terms, "term.labels"), names(frame$columns)[side$offsets]
  )
  if (length(terms) > 20L) {
    terms <- c(terms[1:15], paste(length(terms) - 15L, "more terms"))
  }
  intercept <- attr(side$terms, "intercept")
  shown <- intercept == 0L || length(terms) == 0L
  paste(c(if (shown) intercept, terms), collapse = " + ")
}

describe_sampling <- function(sampling) {
  if (!is.null(sampling$survey)) {
    return("survey design")
  }
  parts <- c(
    if (!is.null(sampling$weights)) "weighted",
    if (!is.null(sampling$cluster)) count_of(max(sampling$cluster), "cluster")
  )
  if (length(parts) > 0L) toString(parts)
}

test_name <- function(method) {
  switch(method, flexible = "Flexible score test", paste("Score test", method))
}
