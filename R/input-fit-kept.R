# What a fit kept of its data, and whether a source agrees with that.

#' Give up a source of a fit's data
#' @param ... What is wrong, to follow the name of that source.
#' @noRd
disagree <- function(...,
                     remedy = " Give them as `data`, or fit the model again.") {
  abort("source", ..., remedy)
}

#' The class that a fit noted for each variable, by its `variable_names()`
#' @noRd
fit_classes <- function(fit) {
  names <- variable_names(stats::terms(fit))
  classes <- attr(stats::terms(fit), "dataClasses")
  stats::setNames(classes[seq_along(names)], names)
}

#' The expressions of a fit's variables, with the knots and scales that terms
#' such as `ns()` were given
#' @noRd
fit_expressions <- function(fit) {
  lapply(as.list(attr(stats::terms(fit), "predvars"))[-1L], function(variable) {
    # poly() alone keeps its degree as it was written.
    if (called_name(variable) == "poly" && !is.null(variable$coefs$alpha)) {
      variable <- matched_call(stats::poly, variable)
      variable <- variable[names(variable) != "" | seq_along(variable) == 1L]
      variable$degree <- length(variable$coefs$alpha)
    }
    variable
  })
}

#' A fit's `columns`, with the levels and contrasts that it had
#'
#' Levels that it did not have come last.
#' @noRd
coded_as_fitted <- function(fit, columns) {
  classes <- attr(stats::terms(fit), "dataClasses")
  for (at in union(1L, which(is_used(stats::terms(fit))))) {
    column <- columns[[at]]
    before <- class_words(classes[[at]])
    now <- class_words(stats::.MFclass(column))
    if (now != before) {
      disagree(
        "has ", enumerate(names(columns)[[at]]), " as ", now, ", and the fit ",
        "had it as ", before, "."
      )
    }
    name <- names(classes)[[at]]
    levels <- if (at == 1L) levels(fit$model[[1L]]) else fit$xlevels[[name]]
    if (!is.null(levels)) {
      now <- if (is.factor(column)) levels(column) else distinct_text(column)
      column <- with_levels(column, union(levels, now))
      attr(column, "contrasts") <- fit$contrasts[[name]]
      class(column) <- c(if (classes[[at]] == "ordered") "ordered", "factor")
      columns[[at]] <- column
    }
  }
  columns
}

#' What a class of `.MFclass()` is to a model
#' @noRd
class_words <- function(class) {
  if (startsWith(class, "nmatrix.") && class != "nmatrix.1") {
    return(paste(substring(class, 9L), "columns"))
  }
  switch(class,
    factor = , ordered = , character = "categories", logical = "a logical",
    "numbers"
  )
}

#' Stop unless a source has as many rows of each kind as the fit had
#' @param read The `read_fit()` so far.
#' @param picked,undecided As in a `subset_selection()`.
#' @param given Whether there may be more incomplete rows.
#' @noRd
check_rows <- function(read, picked, undecided, given) {
  fit <- read$fit
  is_survey <- inherits(fit, "svyglm")
  within <- if (!is.null(read$arguments$subset)) " within the fit's `subset`"
  size <- length(fit$residuals)
  count <- size + length(fit$na.action)
  if (is_survey) {
    size <- length(domain_rows(fit$survey.design))
    count <- length(own_domain(fit))
  }
  if (length(read$fitted) != size) {
    # With as many rows as the fit had, it is known which were complete.
    own <- if (length(picked) == count && !is_survey) {
      picked[!seq_len(count) %in% fit$na.action]
    }
    holed <- names(Filter(anyNA, lapply(read$columns, take_rows, own)))
    if (is.null(within) && length(holed) > 0L) {
      disagree("has other values of ", enumerate(holed), ".")
    }
    disagree(
      "has ", count_of(length(read$fitted), "complete row"), within,
      ", and the fit had ", with_commas(size), ".",
      if (!is.null(within)) {
        " Does `subset` now pick other rows?"
      } else if (length(read$fitted) > size && length(picked) == count) {
        " Were missing values filled in since?"
      } else if (length(read$fitted) > size) {
        " Did `na.omit()`, for another column, or a filter drop the others?"
      },
      remedy = " Fit the model again, to all the rows that belong in it."
    )
  }
  extra <- length(picked) + undecided - count
  if (extra < 0L || (extra > 0L && !given)) {
    disagree(
      "has ", count_of(count + extra - size, "row"), within, " without ",
      enumerate(read$name), " or a covariate, and the fit had ",
      with_commas(count - size), "."
    )
  }
  change <- if (is_survey) design_change_words(read, picked, given)
  if (!is.null(change)) {
    disagree(change, ".")
  }
}

#' Stop unless a source has the fit's values, in the rows that were `fitted`
#' @noRd
check_values <- function(read) {
  fit <- read$fit
  terms <- stats::terms(fit)
  names <- names(read$columns)
  idle <- names[which(c(FALSE, !is_used(terms)[-1L]))]
  now <- lapply(read$columns[!names %in% idle], take_rows, read$fitted)
  if (is.null(fit$model)) {
    before <- fitted_values(fit)
    now <- implied_values(fit, now)
  } else {
    before <- as.list(fit$model)
    names(before)[seq_along(fit_classes(fit))] <- names(fit_classes(fit))
  }
  before <- before[names(now)]
  if (inherits(fit, "svyglm")) {
    # A design may keep the rows outside its domain, and give them no weight.
    if (NROW(before[[1L]]) > length(read$fitted)) {
      before <- lapply(before, take_rows, before[["(weights)"]] != 0)
      now <- lapply(now, take_rows, now[["(weights)"]] != 0)
    }
    # svyglm() rescales the weights.
    now[["(weights)"]] <- now[["(weights)"]] *
      (sum(before[["(weights)"]]) / sum(now[["(weights)"]]))
  }
  changed <- names(now)[!mapply(same_values, now, before)]
  for (name in names(Filter(is.object, before[changed]))) {
    if (same_values(now[[name]], plain_column(before[[name]], name))) {
      abort(
        "column", enumerate(name), " is of class ",
        enumerate(class(before[[name]])[[1L]]), ", and the fit took its ",
        "storage for its values. Fit the model again with `as.numeric()` of it."
      )
    }
  }
  if (length(changed) > 0L) {
    disagree("has other values of ", changed_words(changed, read), ".")
  }
}

#' What a fit without its model frame still shows of it
#' @noRd
fitted_values <- function(fit) {
  family <- stats::family(fit)
  eta <- if (inherits(fit, "glm")) fit$linear.predictors else fit$fitted.values
  y <- family$linkinv(eta) + fit$residuals * family$mu.eta(eta)
  comparable_values(fit, y, eta, prior_weights(fit))
}

#' The `fitted_values()` that some `columns` would give
#' @noRd
implied_values <- function(fit, columns) {
  outcome <- columns[[1L]]
  weights <-
    if (NCOL(outcome) == 2L) rowSums(outcome) else rep(1, NROW(outcome))
  if (!is.null(columns[["(weights)"]])) {
    weights <- weights * columns[["(weights)"]]
  }
  beta <- replace(fit$coefficients, is.na(fit$coefficients), 0)
  eta <- drop(fit_matrix(fit, columns) %*% beta) + fit_offset(fit, columns)
  comparable_values(fit, response_values(outcome), eta, weights)
}

comparable_values <- function(fit, y, eta, weights) {
  values <- list(
    replace(y, weights == 0, 0),
    # The working response, since a predictor alone may have no spread by which
    # to judge its rounding.
    "(predictor)" = eta + fit$residuals,
    "(weights)" = weights
  )
  names(values)[[1L]] <- names(fit_classes(fit))[[1L]]
  values
}

#' Some `changed` columns, with what they take from outside the data
#' @noRd
changed_words <- function(changed, read) {
  if (identical(changed, "(predictor)")) {
    covariates <- setdiff(read$needs, "(weights)")
    one <- if (length(covariates) > 1L) "at least one of "
    return(paste0(one, enumerate(covariates)))
  }
  is_changed <- names(fit_classes(read$fit)) %in% changed
  used <- unlist(lapply(fit_expressions(read$fit)[is_changed], all.vars))
  outside <- setdiff(used, names(read$variables))
  paste0(
    enumerate(setdiff(changed, "(predictor)")),
    if (length(outside) > 0L) paste0(" (which uses ", enumerate(outside), ")")
  )
}
