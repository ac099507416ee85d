#' A tipping point for any model, after multiple imputation
#'
#' Shifts the imputed values of one variable by \eqn{\delta}{delta}, fits your
#' model to each completed data set, and pools the fits by Rubin's rules. Use it
#' for a missing covariate, or for a Cox, ordinal, mixed or any other model that
#' [mar_sensitivity.lm()] does not take. At \eqn{\delta = 0}{delta = 0} the
#' result is that of `mice::pool()`, with the Monte Carlo error of your
#' imputations.
#'
#' **The other variables are not imputed again.** They do not respond to the
#' shift, even if they were computed from the shifted one, so compute such a
#' variable inside `analysis`.
#'
#' @section A binary variable:
#' \eqn{\delta}{delta} is added to the log odds of its second value, from a
#' logistic regression of the recorded values on the variable's predictors. Each
#' imputed value changes at a fixed threshold of its own, so the estimates move
#' in small steps. `-Inf` makes them all the first value, and `Inf` the second.
#'
#' @section The cost:
#' Each \eqn{\delta}{delta} costs a fit to every completed data set, on your
#' `future::plan()`. Up to 100 shifts that you give are all fitted, and others
#' may be interpolated, to about 0.0001 standard errors. The search ends where
#' the shifts cease to be [attainable][mar_sensitivity], or a fit fails.
#' `effect` spares the search for the other coefficients.
#'
#' @inheritParams mar_sensitivity.lm
#' @param object The result of `mice::mice()`, with two or more imputations.
#' @param analysis A function of one completed data frame, which returns a fit
#'   that has `coef()` and `vcov()`. A mixed model gives its fixed effects. Any
#'   random numbers have a fixed seed for each data set.
#' @param shift A one-sided formula of the variable to shift, which is
#'   continuous or has two values.
#' @param by `NULL`, or a one-sided formula of the variable whose groups get
#'   their own \eqn{\delta}{delta}. It must be recorded wherever `shift` is not.
#' @param effect `NULL` for every coefficient, the names of some, or named
#'   weights for a contrast of them.
#' @return A [mar_sensitivity()], with Barnard and Rubin's degrees of freedom in
#'   a column `df`. Estimates are on the scale of the coefficients, such as log
#'   hazard ratios, and [mar_report()] gives ratios.
#' @examples
#' # 20 imputations of survival::pbc, made by mice::mice()
#' imputed <- readRDS(system.file("extdata", "pbc.rds", package = "marscore"))
#' albumin <- function(data) lm(albumin ~ log_copper + age, data)
#' mar_sensitivity(imputed, albumin, ~log_copper, effect = "log_copper")
#' @export
mar_sensitivity.mids <- function(object, analysis, shift, delta = NULL,
                                 by = NULL, effect = NULL, margin = NULL,
                                 level = 0.95, ...) {
  check_no_dots(...)
  check_number(level, "level", above = 0, below = 1)
  if (missing(analysis) || !is.function(analysis) || missing(shift)) {
    abort(
      "argument", "Give `analysis`, a function that fits your model to one ",
      "completed data frame, and `shift`, the variable whose imputed values ",
      "move: as in `function(data) lm(y ~ x, data), shift = ~x`."
    )
  }
  imputed <- read_imputed(object, tryCatch(shift, error = identity))
  groups <- read_groups(by, function(by) {
    source <- list(variables = object$data, n = nrow(object$data))
    variable <- named_side(by, "by", Inf)$variables[[1L]]
    known <- is_known(source_column(variable, by, source, TRUE))
    source$rows <- sort(union(which(known), imputed$rows))
    added_frame(by, "by", source)
  })
  group <- groups$group[match(seq_len(nrow(object$data)), groups$rows)]
  imputed$group <- group_codes(group, nrow(object$data))
  is_binary <- !is.null(imputed$levels)
  grid <- read_grid(delta, "delta", levels(group), infinite = is_binary)
  pooling <- new_pooling(imputed, analysis, effect, group)
  estimator <- new_estimator(
    at = pooled_estimates(pooling, grid),
    study = list(
      kind = "sample", outcome = pooling$model$outcome,
      recorded = !seq_len(nrow(object$data)) %in% imputed$rows, group = group,
      by = groups$by, subgroup = pooling$model$subgroup, labels = c(
        variable_labels(names(object$data), object$data, emptyenv()),
        groups$labels
      )
    ),
    effects = as.list(pooling$effect$effects),
    shift = imputed_shift(imputed),
    search = imputed_search(imputed),
    method = list(
      code = "pooled", imputations = object$m, variable = imputed$name,
      event = as.character(imputed$levels)[-1L],
      others = imputed$has_others,
      contrast = if ("contrast" %in% pooling$effect$effects$measure) {
        pooling$effect$parts
      }
    ),
    model = pooling$model$described,
    cautions = list(
      passive = passive_dependents(object, imputed$name),
      whole_counts = !is.null(pooling$model$subgroup)
    )
  )
  new_sensitivity(estimator, grid, level, margin)
}

#' @export
method_sentences.pooled <- function(method, study, label) {
  clauses <- c(
    sprintf(
      "multiplied the odds that %s was %s", label(method$variable), method$event
    ),
    if (method$others) "left the other imputed variables as they were"
  )
  c(
    sentence(
      "missing values were multiply imputed by chained equations (",
      method$imputations, " imputations), and the estimates were pooled by ",
      "Rubin's rules"
    ),
    contrast_sentence(method$contrast, label),
    if (length(clauses) > 0L) sentence("any shift ", join_with_and(clauses))
  )
}

#' The variable of a `mids` whose imputed values are shifted
#' @return A list of its `name`, its `recorded` values and the `rows` that were
#'   imputed, the completed data `sets`, and whether the `mids` `has_others`
#'   that were. Its imputed `values` have a column for each set. If it is binary
#'   they are 0 and 1 for its `levels`, and are 1 at any delta above its
#'   `turning` points.
#' @noRd
read_imputed <- function(object, shift) {
  check_formula(shift, "shift", 1L)
  name <- variable_name(shift[[2L]])
  sets <- lapply(seq_len(object$m), completed_set, object)
  is_imputed <- is.na(object$data) | object$where
  counts <- colSums(is_imputed & !is.na(sets[[1L]]))
  if (!isTRUE(counts[name] > 0)) {
    abort(
      "none_missing", "`shift` must name one variable that has imputed ",
      "values: ",
      if (any(counts > 0)) enumerate(names(which(counts > 0))) else "none has",
      ". ", enumerate(name),
      if (name %in% names(counts)) " has none." else " is no variable."
    )
  }
  rows <- which(is_imputed[, name])
  if (object$m < 2L || anyNA(sets[[1L]][[name]])) {
    abort(
      "incomplete", "Rubin's rules need two or more imputations of every ",
      "missing value of ", enumerate(name), ". Run `mice()` again, with a ",
      "larger `m` or with predictors that are all imputed."
    )
  }
  if (any(startsWith(object$method[block_of(object, name)], "mnar"))) {
    abort(
      "unsupported", "The imputations of ", enumerate(name), " are shifted ",
      "already, so delta = 0 would not be missing at random. Impute it by ",
      "another method."
    )
  }
  columns <- lapply(sets, `[[`, name)
  distinct <- sort(unique(do.call(c, columns)))
  if (length(distinct) != 2L && !is.numeric(distinct)) {
    abort(
      "unsupported", "Only a continuous or binary variable can be shifted, ",
      "and ", enumerate(name), " has ", length(distinct), " categories. Merge ",
      "them into two before imputing."
    )
  }
  levels <- if (length(distinct) == 2L) distinct
  numbers <- vapply(columns, function(column) {
    if (is.null(levels)) as.double(column) else match(column, levels) - 1
  }, numeric(nrow(object$data)))
  imputed <- list(
    name = name, rows = rows, sets = sets, levels = levels,
    has_others = sum(counts > 0) > 1L, values = numbers[rows, , drop = FALSE],
    recorded = replace(numbers[, 1L], rows, NA)
  )
  if (!is.null(levels)) {
    imputed$turning <- turning_points(imputed, imputation_formula(object, name))
  }
  imputed
}

completed_set <- function(i, object) {
  data <- object$data
  for (name in intersect(names(object$imp), names(data))) {
    rows <- which(object$where[, name])
    if (length(rows) > 0L && !is.null(object$imp[[name]])) {
      data[[name]][rows] <- object$imp[[name]][[i]]
    }
  }
  data
}

block_of <- function(object, name) {
  names(Filter(function(block) name %in% block, object$blocks))
}

#' The one-sided formula of the predictors by which a variable was imputed
#' @noRd
imputation_formula <- function(object, name) {
  block <- block_of(object, name)[1L]
  # Versions of mice keep this in different places.
  kinds <- c(object$calltype, attr(object$blocks, "calltype"))
  if (isTRUE(kinds[block] == "formula")) {
    terms <- stats::terms(object$formulas[[block]], data = object$data)
    return(stats::delete.response(terms))
  }
  used <- object$predictorMatrix[block, ]
  names <- lapply(setdiff(names(used)[used > 0], name), as.name)
  sum <- Reduce(function(a, b) call("+", a, b), names, 1)
  stats::as.formula(call("~", sum), baseenv())
}

#' The delta above which each imputed value of a binary variable is 1
#'
#' A value with the chance p is 1 while its number u is below the shifted
#' chance. Put u a share t of the way along (0, p) for a 1, or (p, 1) for a 0.
#' It turns at logit(u) - logit(p).
#' @param predictors The variable's `imputation_formula()`.
#' @noRd
turning_points <- function(imputed, predictors) {
  rows <- imputed$rows
  p <- vapply(imputed$sets, function(data) {
    frame <- stats::model.frame(predictors, data, na.action = stats::na.pass)
    x <- stats::model.matrix(predictors, frame)
    x <- x[, colSums(is.na(x)) == 0L, drop = FALSE]
    # Separation only takes some chances to 0 or 1, where t alone decides.
    fit <- suppressWarnings(stats::glm.fit(
      x[-rows, , drop = FALSE], imputed$recorded[-rows],
      family = stats::binomial()
    ))
    coefficients <- replace(fit$coefficients, is.na(fit$coefficients), 0)
    fit$family$linkinv(c(x[rows, , drop = FALSE] %*% coefficients))
  }, numeric(length(rows)))
  is_one <- imputed$values == 1
  t <- imputed$values
  for (own in split(seq_along(t), is_one)) {
    # The fractions of k^2 times the golden ratio are in no order. Were t even
    # within each imputation too, the variance between them would be too small.
    k <- order(order(col(t)[own], p[own]))
    fractions <- (k * ((k * (1 + sqrt(5)) / 2) %% 1)) %% 1
    t[own] <- (rank(fractions) - 0.5) / length(own)
  }
  log(ifelse(
    is_one, t * (1 - p) / (1 - t * p), (p + t * (1 - p)) / ((1 - t) * p)
  ))
}

#' The arguments of `new_shift()`
#' @noRd
imputed_shift <- function(imputed) {
  recorded <- imputed$recorded
  c(
    list(values = "missing", variable = imputed$name),
    if (is.null(imputed$levels)) {
      list(
        scale = "identity", sd = recorded_spread(recorded),
        bounds = range(recorded, na.rm = TRUE)
      )
    } else {
      list(
        scale = "logit", multiplies = "odds", bounds = 0:1,
        limits = as.character(imputed$levels)
      )
    }
  )
}

#' The arguments of `new_search()`
#' @noRd
imputed_search <- function(imputed) {
  count <- max(imputed$group, na.rm = TRUE)
  implied <- function(delta, group, assume) {
    values <- shifted_imputations(imputed, rep(delta, count))
    mean(values[imputed$group[imputed$rows] == group, ])
  }
  recorded <- imputed$recorded
  step <- if (is.null(imputed$levels)) recorded_spread(recorded) else 1
  means <- vapply(seq_len(count), implied, 0, delta = 0)
  # A little beyond the recorded range, so that its end is found.
  furthest <- 1.01 * pmax(
    means - min(recorded, na.rm = TRUE), max(recorded, na.rm = TRUE) - means,
    step, na.rm = TRUE
  )
  list(
    step = step, grid_steps = if (count == 1L) 6L else 4L, implied = implied,
    reach = if (is.null(imputed$levels)) pmin(furthest, 10 * step) else Inf,
    recorded = recorded_means(recorded, rep(1, length(recorded)), imputed$group)
  )
}

#' The variables that mice computes from the one called `name`, with a warning
#' if there are any
#' @noRd
passive_dependents <- function(object, name) {
  passive <- object$method[startsWith(trimws(object$method), "~")]
  # mice has parsed each of these already.
  uses_it <- vapply(passive, function(text) {
    name %in% all.vars(str2lang(text))
  }, NA)
  found <- setdiff(unlist(object$blocks[names(passive)[uses_it]]), name)
  if (length(found) > 0L) {
    warn(
      "passive", enumerate(found), " was imputed passively from ",
      enumerate(name), ", and does not follow its shift. If your model has ",
      "it, compute it again inside `analysis`."
    )
  }
  found
}
