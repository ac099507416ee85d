# The user's own fit of lm(), glm() or svyglm(). A fit holds only its complete
# rows, so those that lack the outcome are taken from the data again.

supported_fits <- c("lm", "aov", "glm", "negbin", "svyglm", "svrepglm")

repeated_measures_fits <- c(
  "lmerMod", "lmerModLmerTest", "glmerMod", "nlmerMod", "lme", "gls", "glmmTMB",
  "MixMod", "mmrm", "aovlist", "geeglm", "gee", "geem", "glmgee"
)

#' Whether an object is a fit that `check_fit()` accepts, or can advise on
#' @noRd
is_fitted_model <- function(object) {
  any(class(object) %in% c(supported_fits, repeated_measures_fits))
}

check_fit <- function(fit) {
  class <- class(fit)
  if (any(class %in% repeated_measures_fits)) {
    abort(
      "unsupported", "A mixed model or GEE (class ", enumerate(class[[1L]]),
      ") is not supported. For repeated visits, give the data to ",
      "`mar_trial()`. For one outcome in clusters, fit `lm()` or `glm()`, and ",
      "give `cluster`."
    )
  }
  # A class that extends these, such as gam or rlm, is another estimator.
  if (!class[[1L]] %in% supported_fits) {
    abort(
      "unsupported", "A fit of class ", enumerate(class[[1L]]), " is not ",
      "supported. Fit one outcome with `lm()`, `glm()`, `MASS::glm.nb()` or ",
      "`survey::svyglm()`."
    )
  }
  if (is.null(fit$qr) && fit$rank > 0L) {
    abort("unsupported", "Fit the model again without `qr = FALSE`.")
  }
}

#' A fit's variables on all the rows of its data, once those prove unchanged
#' @param data The user's argument of that name.
#' @param env The environment of the user's call, and `caller` the name of the
#'   function that was called.
#' @return The lists of `original_data()`, `fit_call()` and `fit_variables()`,
#'   joined.
#' @noRd
read_fit <- function(fit, data, env, caller) {
  check_fit(fit)
  call <- fit_call(fit, env)
  is_survey <- inherits(fit, "svyglm")
  if (!is.null(data) && is_survey_design(data) != is_survey) {
    abort(
      "argument", "`data` must be the ",
      if (is_survey) "survey design" else "data frame",
      " that the model was fitted to."
    )
  }
  # The fit may have had only the complete rows of the data that are given.
  may_have_more <- !is.null(data)
  home <- environment(call$formula)
  if (is.null(data) && !is.language(call$source)) {
    # do.call() puts the data themselves into the call.
    data <- call$source
  } else if (is.null(data) && is.name(call$source) &&
               is.null(find_data(call$source, home))) {
    # The formula may have been written outside the function that used it.
    data <- find_data(call$source, env)
  }
  read <- new.env()
  changed <- function(outcome, variables, data) {
    n <- NROW(outcome$column)
    read$now <- fit_variables(fit, call, data, variables, n, env)
    changed_since_fit(fit, read$now, data, may_have_more)
  }
  found <- original_data(
    call, data, home, caller, changed, "the model was fitted to"
  )
  c(found, call, read$now)
}

#' What the call of a fit says
#' @return A list of the `formula`, the outcome's `name`, and the expressions of
#'   the outcome (`response`), the data (`source`) and the other `arguments`.
#' @noRd
fit_call <- function(fit, env) {
  call <- fit$call
  formula <- stats::formula(stats::terms(fit))
  environment(formula) <- formula_env(formula)
  if (inherits(fit, "svyglm")) {
    need_package("survey", "a survey design")
  }
  if (inherits(fit, "svrepglm")) {
    # survey leaves this call unmatched, and puts its own frame in the formula.
    names(call)[is.na(names(call)) | names(call) == "NA"] <- ""
    call <- match.call(survey::svyglm, call)
    environment(formula) <- env
  }
  list(
    formula = formula, name = variable_name(formula[[2L]]),
    response = formula[[2L]],
    source = call[[if (inherits(fit, "svyglm")) "design" else "data"]],
    arguments = as.list(call)[intersect(
      c("family", "subset", "weights", "offset", "std.errors"), names(call)
    )]
  )
}

#' The variables of a fit, on all `n` rows of some data
#' @param call Its `fit_call()`.
#' @param data,variables The data, and their `data_variables()`.
#' @return A list of the `columns` of its model frame, with the outcome first
#'   and any `(offset)` and `(weights)` last, the `rows` that `subset` picks,
#'   and the count of those `undecided`, where it is NA. The weights include
#'   those of a survey design.
#' @noRd
fit_variables <- function(fit, call, data, variables, n, env) {
  envs <- list(environment(call$formula), env)
  terms <- stats::terms(fit)
  # "predvars" holds the knots and scales that terms such as ns() were given.
  columns <- lapply(as.list(attr(terms, "predvars"))[-1L], function(variable) {
    suppressWarnings(evaluate_column(variable, variables, envs[[1L]]))
  })
  names(columns) <- variable_names(terms)
  argument <- function(name) {
    evaluate_argument(call$arguments[[name]], variables, envs)
  }
  columns[["(offset)"]] <- argument("offset")
  columns[["(weights)"]] <- Reduce(`*`, Filter(Negate(is.null), list(
    plain_column(argument("weights"), "weights"),
    if (is_survey_design(data)) design_weights(data)
  )))
  for (name in names(columns)) {
    check_column(columns[[name]], name, n)
  }
  subset <- argument("subset")
  list(
    columns = columns, rows = subset_rows(subset, n, row.names(data)),
    undecided = sum(is.na(subset))
  )
}

#' The names of the variables that are not as they were in a fit
#' @param now The `fit_variables()` of the `data`.
#' @param may_have_more Whether those may have more incomplete rows than it had.
#' @noRd
changed_since_fit <- function(fit, now, data, may_have_more) {
  holed <- Filter(anyNA, now$columns)
  incomplete <- Reduce(`|`, lapply(holed, has_missing), FALSE)
  incomplete <- rep_len(incomplete, NROW(now$columns[[1L]]))[now$rows]
  rows <- now$rows[!incomplete]
  weights <- now$columns[["(weights)"]]
  if (!is.null(weights)) {
    rows <- rows[weights[rows] != 0]
  }
  columns <- lapply(now$columns, take_rows, rows)
  before <- fitted_columns(fit, names(columns))
  # Where `subset` is NA, the fit saw a row of NAs.
  extra <- sum(incomplete) + now$undecided - length(fit$na.action)
  # A design may keep the rows outside its domain, and give them no weight.
  is_counted <- !is_survey_design(data) || all(fit$prior.weights != 0)
  if (length(rows) != NROW(before[[1L]]) ||
        (is_counted && (extra < 0L || (extra > 0L && !may_have_more)))) {
    return(names(columns)[[1L]])
  }
  if (is.null(fit$model)) {
    design <- fit_design(fit, columns)
    beta <- replace(fit$coefficients, is.na(fit$coefficients), 0)
    columns[["(predictor)"]] <- drop(design$x %*% beta) + design$offset
  }
  if (is_survey_design(data)) {
    # svyglm() rescales the weights.
    columns[["(weights)"]] <- columns[["(weights)"]] *
      (sum(before[["(weights)"]]) / sum(columns[["(weights)"]]))
    design <- fit$survey.design
    before[["(design)"]] <- design_shape(design, design_weights(design) != 0)
    columns[["(design)"]] <- design_shape(data, rows)
  }
  names(before)[!mapply(same_values, columns[names(before)], before)]
}

#' What a fit has kept of the variables `names`, on its rows that have weight
#' @noRd
fitted_columns <- function(fit, names) {
  is_glm <- inherits(fit, "glm")
  weights <- fit$model[["(weights)"]]
  columns <- as.list(fit$model)
  if (is.null(fit$model)) {
    # Without a model frame, it still has its linear predictor and its outcome.
    weights <- if (is_glm) fit$prior.weights else fit$weights
    columns[["(predictor)"]] <-
      if (is_glm) fit$linear.predictors else fit$fitted.values
    if (attr(stats::terms(fit), "dataClasses")[[1L]] == "numeric") {
      columns[[names[[1L]]]] <-
        if (is_glm) fit[["y"]] else fit$fitted.values + fit$residuals
      columns[["(weights)"]] <- if ("(weights)" %in% names) weights
    }
  } else {
    own <- seq_along(variable_names(stats::terms(fit)))
    names(columns)[own] <- names[own]
    columns <- columns[names]
  }
  if (any(weights == 0)) lapply(columns, take_rows, weights != 0) else columns
}

#' The numbers of strata, clusters and replicates in some rows of a design
#' @noRd
design_shape <- function(design, rows) {
  count <- function(stages) length(unique(stages[[1L]][rows]))
  c(count(design$strata), count(design$cluster), ncol(design$repweights))
}

#' A fit's design, coded as it was, on some complete `columns`
#' @return A list of the matrix `x`, the `terms` of its columns, and the
#'   `offset`, which is 0 if there is none.
#' @noRd
fit_design <- function(fit, columns) {
  terms <- stats::terms(fit)
  own <- seq_along(variable_names(terms))
  names(columns)[own] <- names(attr(terms, "dataClasses"))[own]
  factors <- names(fit$xlevels)
  columns[factors] <- Map(function(column, levels) {
    codes <- if (is.factor(column)) {
      match(levels(column), levels)[column]
    } else {
      match(column, levels)
    }
    structure(codes, levels = levels, class = "factor")
  }, columns[factors], fit$xlevels)
  frame <- structure(as_frame(columns, NROW(columns[[1L]])), terms = terms)
  x <- stats::model.matrix(terms, frame, fit$contrasts)
  rownames(x) <- NULL
  offset <- stats::model.offset(frame)
  list(
    x = x, offset = if (is.null(offset)) 0 else as.double(offset),
    terms = c("(Intercept)", labels(terms))[attr(x, "assign") + 1L]
  )
}
