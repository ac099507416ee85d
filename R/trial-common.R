# The terms that have one coefficient for all visits. They join the terms of
# `formula`, and so follow every rule of a baseline variable.

#' The `read_trial_side()` of `common`, or `NULL` if it was not given
#' @noRd
read_common <- function(formula, trial) {
  if (is.null(formula)) {
    return(NULL)
  }
  if ("." %in% all.vars(formula)) {
    abort("argument", "`common` must name its terms, without `.`.")
  }
  common <- read_trial_side(formula, "common", trial)
  refused <- c(
    names(common$visits), names(common$history),
    vapply(common$offsets, deparse1, "")
  )
  if (length(refused) > 0L) {
    abort(
      "argument", "`common` has ", enumerate(refused), ". It takes baseline ",
      "terms, and no visit, earlier measurement or offset. Leave that out."
    )
  }
  common
}

#' The side of `formula`, with the terms of `common` after its own
#' @param side,common Their `read_trial_side()`, each with its indicators.
#' @param trial A trial that has the `variables` of both.
#' @return That side. Its `common` has the `term_keys()` of those terms.
#' @noRd
with_common <- function(side, common, trial) {
  pieces <- unlist(with_one_arm(common, trial)$terms)
  has_arm <- vapply(pieces, function(piece) {
    any(all.vars(piece) %in% trial$arm_name)
  }, NA)
  if (any(has_arm)) {
    abort(
      "argument", "`common` has the arm, in ",
      enumerate(variable_name(unlist(common$terms)[has_arm][[1L]])),
      ". Leave it out: the arms differ by their own amount at each visit."
    )
  }
  keys <- term_keys(common$terms)
  is_shared <- keys %in% term_keys(side$terms)
  # A variable that both formulas use has one indicator, which is `formula`'s.
  repeated <- setdiff(keys[is_shared], names(filled_indicators(trial)))
  if (length(repeated) > 0L) {
    abort(
      "argument", enumerate(repeated), " is in both `formula` and `common`. ",
      "For one coefficient at all visits, leave it out of `formula`."
    )
  }
  side$terms <- c(side$terms, common$terms[!is_shared])
  side$common <- keys[!is_shared]
  side$env <- joint_env(side, common)
  side$written <- call("+", side$written, common$written)
  side
}

#' A string for each of some terms, whatever the order of its variables
#' @param terms A list, with a list of expressions for each term.
#' @noRd
term_keys <- function(terms) {
  vapply(terms, function(term) {
    names <- vapply(term, variable_name, "")
    paste(sort(names, method = "radix"), collapse = ":")
  }, "")
}

#' An environment in which both sides find their own functions and constants
#' @inheritParams with_common
#' @noRd
joint_env <- function(side, common) {
  env <- new.env(parent = side$env)
  used <- setdiff(all.names(common$written), names(common$columns))
  for (name in used) {
    value <- value_of(name, common$env)
    if (is.null(value) || identical(value, value_of(name, side$env))) next
    if (name %in% all.names(side$written)) {
      abort(
        "column", enumerate(name), " is one thing in `formula` and another in ",
        "`common`. Give them different names."
      )
    }
    env[[name]] <- value
  }
  env
}

#' The labels that a frame gives to the `common` terms of a side, or `NULL`
#' @noRd
common_labels <- function(side, frame) {
  if (length(side$common) == 0L) {
    return(NULL)
  }
  terms <- frame$sides$formula$terms
  variables <- as.list(attr(terms, "variables"))[-1L]
  factors <- attr(terms, "factors")
  made_of <- lapply(seq_len(ncol(factors)), function(j) {
    variables[factors[, j] > 0]
  })
  attr(terms, "term.labels")[term_keys(made_of) %in% side$common]
}
