# The user's own model, fitted to each completed data set and pooled by Rubin's
# rules. `imputed` is a `read_imputed()`, with each row's `group`.

#' What is pooled, as the fit to the first completed data set shows it
#' @param analysis,effect The user's arguments.
#' @param group `NULL`, or the factor of each row's group.
#' @return A list of `imputed` and `analysis`, the `describe_fit()` as `model`,
#'   the `effect` as in `read_effect()`, and the `first` fit's `fit_moments()`.
#' @noRd
new_pooling <- function(imputed, analysis, effect, group) {
  task <- list(i = 1L, data = imputed$sets[[1L]], group = group)
  first <- map_chunks(list(list(task)), fit_each, analysis, TRUE)[[1L]][[1L]]
  check_pooled_fit(first, first, 1L, 0)
  model <- first$model
  effect <- tryCatch(effect, error = identity)
  if (inherits(effect, "formula")) {
    abort(
      "unsupported", "After multiple imputation, `effect` takes the names of ",
      "coefficients, or their weights: ", enumerate(names(first$estimate)), "."
    )
  }
  effect <- if (is.null(effect)) {
    list(effects = model$effects, contrasts = diag(nrow(model$effects)))
  } else {
    design <- list(model = model$described)
    found <- coefficient_effects(
      effect, model$effects, list(design = design, dropped = first$dropped)
    )
    found$effects$is_chosen <- TRUE
    found
  }
  list(
    imputed = imputed, analysis = analysis, model = model, effect = effect,
    first = first
  )
}

#' The `fit_moments()` of some completed data sets
#' @param tasks A list, with each one's number `i` and its `data`.
#' @param describes Whether to add the `describe_fit()` as `model`.
#' @return For each, those with the `warnings`; or the message of its `error`.
#' @noRd
fit_each <- function(tasks, analysis, describes = FALSE) {
  lapply(tasks, function(task) {
    set.seed(task$i, "Mersenne-Twister", "Inversion", "Rejection")
    seen <- new.env()
    keep <- function(warning) {
      seen$warnings <- c(seen$warnings, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
    tryCatch({
      suppressMessages(withCallingHandlers(warning = keep, {
        fit <- analysis(task$data)
        found <- fit_moments(fit)
      }))
      found$model <- if (describes) describe_fit(fit, found, task)
      c(found, list(warnings = seen$warnings))
    }, error = function(error) list(error = conditionMessage(error)))
  })
}

#' A fit's `estimate` and its `covariance`, the coefficients that it `dropped`,
#' the `df` of complete data, and the number of rows that it `omitted`
#' @noRd
fit_moments <- function(fit) {
  if (is.null(attr(fit, "class"))) {
    stop("it gave no fitted model")
  }
  # vcov() would fit it again, to any data that go by the same name.
  if (inherits(fit, "polr") && is.null(fit$Hessian)) {
    stop("`polr()` needs `Hess = TRUE`")
  }
  estimate <- stats::coef(fit)
  covariance <- stats::vcov(fit)
  # A mixed model's are those of each cluster, and it may have several parts.
  if (is.list(estimate)) {
    estimate <- nlme::fixef(fit)
  }
  if (is.list(estimate)) {
    estimate <- estimate[[1L]]
    covariance <- covariance[[1L]]
  }
  covariance <- as.matrix(covariance)
  if (is.matrix(estimate)) {
    names <- outer(rownames(estimate), colnames(estimate), paste, sep = ":")
    estimate <- stats::setNames(c(t(estimate)), t(names))
  }
  kept <- names(estimate)[!is.na(estimate)]
  if (length(kept) == 0L || !all(kept %in% rownames(covariance))) {
    stop("its `coef()` and `vcov()` do not name the same coefficients")
  }
  list(
    estimate = estimate[kept], dropped = setdiff(names(estimate), kept),
    covariance = covariance[kept, kept, drop = FALSE],
    df = complete_df(fit, length(estimate)),
    omitted = length(or_null(stats::na.action(fit)))
  )
}

#' What a model's method gives, or `NULL` if it has none that works
#' @noRd
or_null <- function(value) {
  tryCatch(suppressWarnings(value), error = function(condition) NULL)
}

#' The residual degrees of freedom of a fit with `count` coefficients, as mice
#' takes them
#' @noRd
complete_df <- function(fit, count) {
  rows <- if (inherits(fit, "coxph")) {
    fit$nevent
  } else {
    length(or_null(stats::residuals(fit)))
  }
  df <- c(or_null(stats::df.residual(fit)), if (rows > 0L) rows - count, Inf)
  max(df[!is.na(df)][[1L]], 1)
}

#' Why a `fit_each()` cannot be pooled with the `first`, or `NULL`
#' @param omitted The number of rows that it omitted with no shift.
#' @noRd
unpooled_cause <- function(fit, first, omitted) {
  differing <- c(
    setdiff(names(fit$estimate), names(first$estimate)),
    setdiff(names(first$estimate), names(fit$estimate))
  )
  if (!is.null(fit$error)) {
    sub("[.[:space:]]*$", "", fit$error)
  } else if (length(differing) > 0L) {
    paste(
      "its coefficients differ from those of the first fit, in",
      enumerate(differing), "(as when a level is empty in some imputations)"
    )
  } else if (!all(is.finite(fit$covariance), is.finite(fit$estimate))) {
    "its estimates or their variances are not finite"
  } else if (fit$omitted > omitted) {
    paste(
      "it lost", count_of(fit$omitted - omitted, "row"), "to the shift, as",
      "when a value that is logged becomes negative"
    )
  }
}

check_pooled_fit <- function(fit, first, i, delta, omitted = Inf) {
  cause <- unpooled_cause(fit, first, omitted)
  if (!is.null(cause)) {
    abort("analysis", fit_message("failed", i, delta), cause, ".")
  }
}

fit_message <- function(verb, i, delta) {
  paste0(
    "`analysis` ", verb, " on imputation ", i, " at delta = ",
    toString(rounded(delta)), ": "
  )
}

#' The imputed `values` of a `read_imputed()` at a `delta` for each group
#' @noRd
shifted_imputations <- function(imputed, delta) {
  delta <- delta[imputed$group[imputed$rows]]
  if (is.null(imputed$levels)) {
    imputed$values + delta
  } else {
    (delta > imputed$turning) + 0
  }
}

#' A function of one delta for each group that gives its `pooled_moments()`
#'
#' A completed data set is fitted once for each set of values that it takes, and
#' a small step in a binary variable's delta changes few of them.
#' @param pooling A `new_pooling()`.
#' @noRd
pooled_fitter <- function(pooling) {
  imputed <- pooling$imputed
  sets <- seq_along(imputed$sets)
  group <- imputed$group[imputed$rows]
  known <- new.env()
  key_of <- function(i, values) {
    toString(c(i, sprintf("%a", rowsum(values[, i], group))))
  }
  known[[key_of(1L, imputed$values)]] <- pooling$first
  function(delta) {
    values <- shifted_imputations(imputed, delta)
    keys <- vapply(sets, key_of, "", values)
    new <- sets[!keys %in% names(known)]
    tasks <- lapply(new, function(i) {
      data <- imputed$sets[[i]]
      data[[imputed$name]][imputed$rows] <- if (is.null(imputed$levels)) {
        values[, i]
      } else {
        imputed$levels[values[, i] + 1]
      }
      list(i = i, data = data)
    })
    if (length(new) > 0L) {
      chunks <- unname(split(tasks, new %% min(future::nbrOfWorkers(), 1e3)))
      found <- progressr::without_progress(
        map_chunks(chunks, fit_each, pooling$analysis)
      )
      done <- vapply(unlist(chunks, FALSE), `[[`, 0L, "i")
      list2env(stats::setNames(unlist(found, FALSE), keys[done]), known)
    }
    fits <- unname(mget(keys, known))
    if (all(delta == 0)) {
      known$omitted <- lapply(fits, `[[`, "omitted")
    }
    for (i in sets) {
      check_pooled_fit(fits[[i]], pooling$first, i, delta, known$omitted[[i]])
      for (message in setdiff(fits[[i]]$warnings, known$warned)) {
        known$warned <- c(known$warned, message)
        warn("analysis", fit_message("warned", i, delta), message)
      }
    }
    pooled_moments(fits, pooling)
  }
}

#' The effects in some `fit_moments()`, in the form that `interpolating()` takes
#' @return A matrix of two columns. A row for each effect has its estimate and
#'   its whole variance, and another the same with that within imputations.
#' @noRd
pooled_moments <- function(fits, pooling) {
  contrasts <- pooling$effect$contrasts
  terms <- names(pooling$first$estimate)
  each <- function(fun) do.call(cbind, lapply(fits, fun))
  estimates <- each(function(fit) contrasts %*% fit$estimate[terms])
  within <- rowMeans(each(function(fit) {
    diagonal_form(contrasts, fit$covariance[terms, terms, drop = FALSE])
  }))
  mean <- rowMeans(estimates)
  count <- length(fits)
  between <- rowSums((estimates - mean)^2) / (count - 1) * (1 + 1 / count)
  unname(cbind(c(mean, mean), c(within + between, within)))
}

#' The `at` of `new_estimator()`
#' @param given The user's grid, or `NULL`. A fit that fails there or at 0 is an
#'   error, and elsewhere it ends the search.
#' @noRd
pooled_estimates <- function(pooling, given) {
  imputed <- pooling$imputed
  count <- max(imputed$group, na.rm = TRUE)
  effects <- nrow(pooling$effect$contrasts)
  fit_at <- pooled_fitter(pooling)
  is_among <- function(delta, grid) any(colSums(t(grid) != delta) == 0L)
  wanted <- rbind(numeric(count), given)
  try_at <- function(delta) {
    tryCatch(fit_at(delta), marscore_error_analysis = function(error) {
      if (is_among(delta, wanted)) stop(error)
      matrix(NA_real_, 2L * effects, 2L)
    })
  }
  smooth_at <- interpolating(try_at, 1e-4)
  exact <- if (nrow(wanted) <= 101L) wanted else wanted[1L, , drop = FALSE]
  function(grid, assume) {
    order <- coarse_to_fine(grid)
    found <- map_here(order, is_long = TRUE, function(i) {
      delta <- grid[i, ]
      if (is.null(imputed$levels)) {
        smooth_at(delta, must_fit = is_among(delta, exact))
      } else {
        try_at(delta)
      }
    })
    found <- array(unlist(found[order(order)]), c(effects, 4L, nrow(grid)))
    part <- function(j) matrix(found[, j, ], effects)
    list(
      estimate = part(1L), std.error = sqrt(part(3L)), df = rubin_df(
        pmin(part(4L) / part(3L), 1), pooling$first$df, length(imputed$sets)
      )
    )
  }
}

# What the class of a fit tells of its model and its coefficients. The first row
# that it inherits from counts. With no `measure`, its family tells that.
model_classes <- utils::read.table(header = TRUE, row.names = 1L, text = "
  class    name                              measure       scale
  clogit   'conditional logistic model'      odds_ratio    logit
  coxph    'Cox model'                       hazard_ratio  'log hazard'
  polr     'proportional-odds model'         odds_ratio    logit
  lme      'linear mixed model'              NA            NA
  lmerMod  'linear mixed model'              NA            NA
  glmerMod 'generalised linear mixed model'  NA            NA
  gls      NA                                NA            NA
  lm       NA                                NA            NA
")

# Of these, only the name is known.
other_models <- c(
  gam = "generalised additive model", geeglm = "marginal (GEE) model",
  gls = "generalised least-squares model", multinom = "multinomial model",
  nls = "nonlinear model", polr = "cumulative-link model",
  rlm = "robust linear model", survreg = "parametric survival model"
)

#' What the words for an analysis need to know of the user's fit
#' @param moments Its `fit_moments()`, and `task` its `data` and their `group`.
#' @return A list of its `outcome`, its `subgroup`, the arguments of
#'   `new_effects()` for each coefficient as `effects`, and those of
#'   `new_model()` as `described`.
#' @noRd
describe_fit <- function(fit, moments, task) {
  terms <- names(moments$estimate)
  is_known <- vapply(rownames(model_classes), inherits, NA, x = fit)
  is_known[["polr"]] <- is_known[["polr"]] && fit$method == "logistic"
  kind <- model_classes[which(is_known)[1L], ]
  family <- if (any(is_known)) or_null(stats::family(fit))
  link <- c(family$link, "identity")[[1L]]
  design <- or_null(fitted_design(fit, task$data, terms))
  effects <- if (is.null(design)) {
    # Only their names tell these coefficients apart.
    design$model$terms <- list()
    is_intercept <- grepl("(Intercept)", terms, fixed = TRUE)
    list(
      term = terms, suffix = terms,
      measure = ifelse(is_intercept, "intercept", "coefficient")
    )
  } else {
    # A model such as Cox's has no intercept, but is coded as if it had.
    with_level <- union("(Intercept)", terms)
    group <- if (nrow(design$x) == length(task$group)) task$group
    is_share <- any(family$family %in% c("binomial", "quasibinomial"))
    found <- regression_effects(with_level, design, group, link, is_share)
    take(lapply(found, rep_len, length(with_level)), match(terms, with_level))
  }
  effects <- do.call(new_effects, effects)[names(formals(new_effects))]
  effects$scale <- if (is.na(kind$scale)) link else kind$scale
  if (!is.na(kind$measure) || !any(is_known)) {
    is_comparison <- !effects$measure %in% c("coefficient", "intercept")
    effects$measure[is_comparison] <-
      if (any(is_known)) kind$measure else "coefficient"
  }
  response <- or_null(stats::formula(fit)[-3L][[2L]])
  name <- c(kind$name, other_models[class(fit)[[1L]]], use.names = FALSE)
  call <- as.list(or_null(stats::getCall(fit)))
  outcome <- if (is.null(response)) "the outcome" else variable_name(response)
  list(
    outcome = outcome, effects = effects, subgroup = read_subgroup(
      call$subset, call$data, task$data, response,
      !is.null(call$subset) ||
        isTRUE(nrow(design$x) + moments$omitted < nrow(task$data))
    ),
    described = list(
      terms = design$model$terms, offsets = as.character(design$model$offsets),
      name = Find(Negate(is.na), name), link = link,
      family = c(sub("[(].*", "", family$family), "gaussian")[[1L]],
      dropped = moments$dropped
    )
  )
}

#' A fit's design as a `target_matrix()`, or an error if it lacks one of `terms`
#' @noRd
fitted_design <- function(fit, data, terms) {
  frame <- or_null(stats::model.frame(fit))
  written <- stats::terms(fit)
  if (!is.data.frame(frame)) {
    frame <- stats::model.frame(written, data)
  }
  contrasts <- if (isS4(fit)) {
    attr(stats::model.matrix(fit), "contrasts")
  } else {
    fit$contrasts
  }
  x <- stats::model.matrix(written, frame, contrasts)
  stopifnot(c("(Intercept)", terms) %in% colnames(x))
  variables <- as.list(attr(written, "variables"))[-1L]
  offsets <- lapply(variables[attr(written, "offset")], `[[`, 2L)
  labels <- c("(Intercept)", attr(written, "term.labels"))
  list(
    x = x, columns = as.list(frame), model = describe_terms(written, offsets),
    terms = labels[attr(x, "assign") + 1L]
  )
}
