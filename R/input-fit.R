# The user's own fit of lm(), glm() or svyglm(). The fit is the truth, but it
# holds only its complete rows. The others come from the first source of data
# that agrees with all that it kept.

supported_fits <- c("lm", "aov", "glm", "negbin", "svyglm", "svrepglm")

repeated_measures_fits <- c(
  "lmerMod", "lmerModLmerTest", "glmerMod", "nlmerMod", "lme", "gls", "glmmTMB",
  "MixMod", "mmrm", "aovlist", "geeglm", "gee", "geem", "glmgee"
)

any_model_remedy <- paste(
  "Any model can have a tipping point after multiple imputation: see",
  "?mar_sensitivity.mids."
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
      "give `cluster`. ", any_model_remedy
    )
  }
  # A class that extends these, such as gam or rlm, is another estimator.
  if (!class[[1L]] %in% supported_fits) {
    abort(
      "unsupported", "A fit of class ", enumerate(class[[1L]]), " is not ",
      "supported. Fit one outcome with `lm()`, `glm()`, `MASS::glm.nb()` or ",
      "`survey::svyglm()`. ", any_model_remedy
    )
  }
  if (is.null(fit$qr) && fit$rank > 0L) {
    abort("unsupported", "Fit the model again without `qr = FALSE`.")
  }
  terms <- stats::terms(fit)
  if (is_used(terms)[[1L]]) {
    abort_outcome_as_covariate(variable_names(terms)[[1L]], "formula")
  }
  class <- attr(terms, "dataClasses")[1L]
  if (!inherits(fit, "glm") && any(class %in% c("factor", "ordered"))) {
    abort(
      "outcome", "The outcome ", enumerate(names(class)), " is a factor, ",
      "which `lm()` cannot fit. Use `glm()` with `family = binomial`."
    )
  }
}

#' A fit's variables on all `n` rows of its data
#' @param data The user's argument of that name.
#' @param env The environment of the user's call, and `caller` the name of the
#'   function that was called.
#' @return The `fit_call()`, whose `formula` has the environment in which its
#'   variables are evaluated, and:
#'   * the `fit`, the `data`, and the `variables`: those of the data, and those
#'     named in `outside`, which the fit took from its environment;
#'   * the `columns` of the model frame, coded as the fit's, with the outcome
#'     first and any `(offset)` and `(weights)` last. The weights include those
#'     of a survey design;
#'   * the `read_outcome()` as `outcome`;
#'   * the `rows` within the fit's `subset`, and those that it `fitted`, in the
#'     order of its residuals, less any outside a design's domain;
#'   * the rows on which its terms were `evaluated`, if not all;
#'   * the names of the columns that a row `needs`, besides the outcome;
#'   * any `notes` on its `subset`.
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
  # A variable or a `subset` may draw random numbers.
  restore_random_state <- save_random_state()
  on.exit(restore_random_state())
  refusals <- character()
  sources <- fit_sources(fit, call, data, env)
  for (at in seq_along(sources)) {
    source <- sources[[at]]()
    if (is.null(source)) next
    read <- tryCatch(
      read_source(fit, call, source, env),
      marscore_error_source = conditionMessage
    )
    if (is.list(read)) {
      warn_about_reading(read, source$given)
      return(read)
    }
    refusals <- c(refusals, paste(source$name, read))
  }
  abort(
    "data", "`", caller, "` needs the data that the model was fitted to, but ",
    c(refusals, paste(
      source_words(call), "cannot be found here. Give them as `data`."
    ))[[1L]]
  )
}

#' What the call of a fit says
#' @return A list of the `formula`, the outcome's `name`, and the expressions of
#'   the outcome (`response`), the data (`source`) and the other `arguments`.
#' @noRd
fit_call <- function(fit, env) {
  call <- if (is.call(fit$call)) fit$call
  formula <- stats::formula(stats::terms(fit))
  environment(formula) <- formula_env(formula)
  if (inherits(fit, "svyglm")) {
    need_package("survey", "a survey design")
  }
  if (inherits(fit, "svrepglm")) {
    # survey leaves this call unmatched, puts its own frame in the formula, and
    # ignores `weights`.
    call <- matched_call(survey::svyglm, call)
    call$weights <- NULL
    environment(formula) <- env
  }
  call <- as.list(call)
  list(
    formula = formula, name = variable_name(formula[[2L]]),
    response = formula[[2L]],
    source = call[[if (inherits(fit, "svyglm")) "design" else "data"]],
    arguments = call[intersect(
      c("family", "subset", "weights", "offset", "std.errors"), names(call)
    )]
  )
}

#' Where a fit's data may be, in the order in which they are tried
#' @param call Its `fit_call()`.
#' @return A list of functions. Each gives `NULL`, or a list of the `data`, the
#'   `env` of any other variables, their `name` in a refusal, and whether they
#'   are `given`, and so may have more incomplete rows than the fit had.
#' @noRd
fit_sources <- function(fit, call, data, env) {
  home <- environment(call$formula)
  is_survey <- inherits(fit, "svyglm")
  source <- function(data, name = source_words(call), env = home,
                     given = FALSE) {
    list(data = data, name = name, env = env, given = given)
  }
  if (!is.null(data)) {
    return(list(function() source(data, "`data`", given = TRUE)))
  }
  found <- function(data, ...) {
    if (!is.null(data) && is_survey_design(data) == is_survey &&
          (is.object(data) || !is.matrix(data))) {
      source(data, ...)
    }
  }
  named <- lapply(list(home, env), function(place) {
    function() {
      if (is.null(call$source) && !is_survey) {
        return(source(NULL, "the formula's environment", place))
      }
      found(find_data(call$source, place))
    }
  })
  if (is_survey) {
    # The copy must be made again, so it comes last. A design that is found is
    # held to it.
    return(c(named, function() found(own_design(fit, call, home))))
  }
  copy <- function() {
    if (is.list(fit[["data"]])) {
      found(with_later_columns(fit[["data"]], call, list(home, env)))
    }
  }
  c(copy, named)
}

source_words <- function(call) {
  source <- short_expression(call$source)
  if (is.null(source)) "their source" else enumerate(variable_name(source))
}

#' A fit's own `copy` of its data, with the columns that they have gained since
#' @param envs Where the data may be.
#' @noRd
with_later_columns <- function(copy, call, envs) {
  if (!is.name(call$source) || !is.data.frame(copy)) {
    return(copy)
  }
  used <- intersect(all.vars(call$formula), names(copy))
  rows_of <- function(data) list(.subset(data, used), attr(data, "row.names"))
  for (env in envs) {
    data <- find_data(call$source, env)
    gained <- setdiff(names(data), names(copy))
    if (length(gained) > 0L && identical(rows_of(data), rows_of(copy))) {
      return(structure(
        c(unclass(copy), .subset(data, gained)), class = oldClass(copy),
        row.names = attr(copy, "row.names")
      ))
    }
  }
  copy
}

#' Give the warnings that only the source which is taken deserves
#' @param given Whether the user gave it.
#' @noRd
warn_about_reading <- function(read, given) {
  for (note in c(read$notes, if (!given) picked_data_note(read))) {
    warn("subset", note)
  }
  # Text is now a factor, which passes for having been meant.
  classes <- fit_classes(read$fit)
  for (name in intersect(read$needs, names(which(classes == "character")))) {
    values <- levels(read$columns[[name]])
    if (hides_numbers(values)) warn_about_text(values, name, TRUE)
  }
}
