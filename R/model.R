# A model is what a result keeps of its call: plain data, from which the problem
# can be built again in any process. It is a list of:
#   y, name     the outcome on the rows used, and its name
#   frame       the `joint_frame()`, with the sides "formula", "propensity" and
#               perhaps "dispersion"
#   curve       for a nonlinear mean, its `expression`, `env` and `start`
#   sampling    the sampling fields (sampling.R)
#   family, method, link, control
#               as in a problem (problem.R)

#' Read the arguments that say how to fit, but not what
#' @param arguments A list of the arguments of `mar_score_test()`, with
#'   `weights` and `subset` unevaluated; the `variables` of the data; the
#'   caller's `env`; and perhaps the formula `by`.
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
    control = as_control(arguments$control)
  )
}

#' Read the right sides of the formulas and the rows that they use
#' @param response A list from `read_response()`.
#' @inheritParams read_settings
#' @param max_columns The limit of `mar_control()`.
#' @return A list of the model's `frame` and `curve`.
#' @noRd
read_covariates <- function(response, arguments, max_columns) {
  formula <- arguments$formula
  variables <- arguments$variables
  n <- NROW(response$column)
  envs <- list(formula_env(formula), arguments$env)
  curve <- NULL
  if (!is.null(arguments$start)) {
    curve <- read_curve(formula, arguments$start, variables, n)
    formula[[3L]] <- sum_of(curve$variables)
  }
  formulas <- list(formula = formula)
  if (!is.null(arguments$propensity)) {
    check_formula(arguments$propensity, "propensity", 1L)
    formulas$propensity <- arguments$propensity
  }
  if (inherits(arguments$dispersion, "formula")) {
    formulas$dispersion <- arguments$dispersion
  }
  formulas$by <- arguments$by
  selection <- list(
    rows = subset_rows(
      evaluate_argument(arguments$subset, variables, envs), n,
      row.names(arguments$data)
    ),
    na.action = as_na_action(arguments$na.action, arguments$env),
    sampling = sampling_columns(
      arguments$data, variables,
      evaluate_argument(arguments$weights, variables, envs),
      arguments$cluster, n
    )
  )
  frame <- joint_frame(
    response, formulas, variables, selection, max_columns,
    use_labels = is.null(curve)
  )
  if (is.null(frame$sides$propensity)) {
    side <- frame$sides$formula
    attr(side$terms, "intercept") <- 1L
    side$offsets <- integer()
    frame$sides$propensity <- side
  }
  list(frame = frame, curve = curve)
}

#' Sort the names in a nonlinear mean into parameters, variables and the rest
#' @noRd
read_curve <- function(formula, start, variables, n) {
  start <- as_parameters(start, formula)
  expression <- formula[[3L]]
  env <- formula_env(formula)
  others <- setdiff(all.vars(expression), names(start))
  if (any(c("$", "[[") %in% all.names(expression))) {
    abort(
      "argument", "A nonlinear mean must name its variables directly, without ",
      "`$` or `[[`. Put them in `data`."
    )
  }
  values <- lapply(others, function(name) {
    evaluate_variable(as.name(name), variables, env)
  })
  per_row <- vapply(values, NROW, 0) == n
  constants <- stats::setNames(values[!per_row], others[!per_row])
  functions <- setdiff(all.names(expression), c(names(start), others))
  list(
    expression = expression,
    env = list2env(constants, parent = env),
    needs = c(functions, names(constants)),
    start = start,
    variables = others[per_row]
  )
}

#' The parts of a problem that do not depend on the outcome
#' @noRd
model_designs <- function(model) {
  frame <- model$frame
  designs <- list(
    outcome_x = design_matrix(frame, "formula"),
    outcome_offset = design_offset(frame, "formula"),
    propensity_offset = design_offset(frame, "propensity"),
    covariates = list(
      outcome = side_columns(frame, "formula"),
      propensity = side_columns(frame, "propensity"),
      dispersion = side_columns(frame, "dispersion")
    )
  )
  same <- identical(frame$sides$formula, frame$sides$propensity)
  designs$propensity_x <-
    if (same) designs$outcome_x else design_matrix(frame, "propensity")
  if (!is.null(frame$sides$dispersion)) {
    designs$dispersion_x <- design_matrix(frame, "dispersion")
    designs$dispersion_offset <- design_offset(frame, "dispersion")
  }
  if (!is.null(model$family$user) && !is.null(designs$outcome_offset)) {
    abort(
      "argument", "`offset()` does not combine with a `mar_family()`. Enter ",
      "the variable as a term, and use its column in your functions."
    )
  }
  designs
}

#' The problem that a model poses
#' @param designs Its `model_designs()`.
#' @noRd
model_problem <- function(model, designs = model_designs(model)) {
  callbacks <- if (!is.null(model$curve)) {
    nonlinear_callbacks(
      model$curve, designs$covariates$outcome, length(model$y)
    )
  } else if (!is.null(model$family$user)) {
    density_callbacks(model$family$user, model$y, designs$outcome_x)
  }
  c(
    model[c("y", "name", "family", "method", "link", "control")],
    designs, model$sampling, callbacks
  )
}

#' A model whose columns are its own
#'
#' data.table changes columns in place, which would change a result that shared
#' them.
#' @noRd
with_own_columns <- function(model) {
  model$y <- model$y[TRUE]
  model$frame$columns <- lapply(model$frame$columns, take_rows, TRUE)
  model$sampling["weights"] <- list(model$sampling$weights[TRUE])
  model
}

#' A model that no longer refers to the caller's environment
#' @noRd
storable_model <- function(model) {
  model$frame$sampling <- NULL
  if (!is.null(model$curve)) {
    model$curve$env <- needed_objects(model$curve$needs, model$curve$env)
  }
  if (!is.null(model$family$user)) {
    model$family$user <- lapply(model$family$user, self_contained)
  }
  model
}
