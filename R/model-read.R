# A model is what a result keeps of its call: plain data, from which the problem
# can be built again in any process. It is a list of:
#   y, name     the outcome on the rows used, and its name
#   response    the outcome's expression, and `source` that of the data
#   frame       the `joint_frame()`, with the sides "formula", "propensity" and
#               perhaps "dispersion"
#   curve       for a nonlinear mean, its `expression`, `env` and `start`
#   given       the expressions of the arguments that were given, NULL for one
#               that held data (model-update.R)
#   fitted      for the test of a fit, the names of the columns that it gave
#   sampling    the sampling fields (model-sampling.R)
#   family, method, link, alternative, control
#               as in a problem (fit-problem.R)

value_arguments <- c(
  "propensity", "method", "family", "dispersion", "start", "link",
  "alternative", "na.action", "control"
)

# One call that asks of every optional argument whether it is missing.
missing_arguments <- as.call(c(quote(c), sapply(
  c(value_arguments, "subset", "weights", "cluster"),
  function(name) call("missing", as.name(name))
)))

#' The arguments of a test, from the frame of the function that took them
#'
#' Those that were not given are left out, and get their defaults where they
#' are read.
#' @param frame An environment with the arguments of `mar_score_test()`.
#' @param formula,data Those arguments, or `NULL`.
#' @param env The environment of the user's call.
#' @return A list that also has the `variables` of the data. `weights`,
#'   `cluster` and `subset` are for `evaluate_argument()`.
#' @noRd
test_arguments <- function(frame, formula, data, env) {
  is_formal <- names(missing_arguments) %in% c("", names(frame))
  given <- !eval(missing_arguments[is_formal], frame)
  arguments <- c(
    list(
      formula = as_formula(formula, "formula", 2L, env), data = data,
      variables = data_variables(data), env = env,
      subset = if (given[["subset"]]) substitute(subset, frame),
      weights = if (given[["weights"]]) substitute(weights, frame)
    ),
    mget(value_arguments[value_arguments %in% names(given)[given]], frame)
  )
  if (!is.null(arguments$propensity)) {
    arguments$propensity <-
      as_formula(arguments$propensity, "propensity", 1L, env)
  }
  if (given[["cluster"]]) {
    arguments$cluster <-
      column_argument("cluster", frame, names(arguments$variables))
  }
  arguments
}

#' The value of the argument `name`, or its expression if that is about the data
#' @param columns The names of the data's variables.
#' @noRd
column_argument <- function(name, frame, columns) {
  expression <- do.call(substitute, list(as.name(name), frame))
  value <- tryCatch(frame[[name]], error = function(condition) identity)
  if (is.null(value) || inherits(value, "formula")) {
    return(value)
  }
  uses_data <- any(all.vars(expression) %in% columns)
  if (is.function(value) || uses_data) expression else value
}

#' The model of one outcome
#' @param arguments A list from `test_arguments()` or `fit_arguments()`.
#' @noRd
read_model <- function(arguments) {
  model <- read_settings(arguments)
  formula <- arguments$formula
  outcome <- arguments$outcome
  if (is.null(outcome)) {
    outcome <-
      read_outcome(formula[[2L]], arguments$variables, formula_env(formula))
  } else {
    model$fitted <- as.character(names(arguments$kept))
  }
  model <- c(
    model, read_covariates(outcome, arguments, model$control$max_columns)
  )
  model$name <- outcome$name
  model$response <- short_expression(formula[[2L]])
  model$y <- outcome_values(outcome, model$frame$rows)
  model$sampling <- frame_sampling(model$frame, arguments$data)
  model
}

#' Read the right sides of the formulas and the rows that they use
#' @param outcome A list from `read_outcome()`.
#' @param arguments A list from `test_arguments()`, perhaps with a formula `by`.
#' @param max_columns The limit of `mar_control()`.
#' @return A list of the model's `frame` and `curve`.
#' @noRd
read_covariates <- function(outcome, arguments, max_columns) {
  formula <- arguments$formula
  variables <- arguments$variables
  n <- NROW(outcome$column)
  envs <- list(formula_env(formula), arguments$env)
  curve <- NULL
  if (!is.null(arguments$start)) {
    curve <- read_curve(formula, arguments$start, variables, n)
    formula[[3L]] <- Reduce(
      function(sum, term) call("+", sum, term), curve$terms, 1
    )
    curve$terms <- NULL
  }
  formulas <- list(formula = formula)
  formulas$propensity <- arguments$propensity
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
      evaluate_argument(arguments$cluster, variables, envs), n
    )
  )
  selection$needed <- arguments$needed
  frame <- joint_frame(
    outcome, formulas, variables, selection, max_columns,
    as_codes = if (!is.null(curve)) "formula", kept = arguments$kept,
    outside = arguments$outside
  )
  if (is.null(frame$sides$propensity)) {
    side <- frame$sides$formula
    attr(side$terms, "intercept") <- 1L
    side$offsets <- integer()
    frame$sides$propensity <- side
  }
  list(frame = frame, curve = curve)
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

#' The parts of a problem that do not depend on the outcome
#' @param flexible Whether to add the terms of the flexible test, if it has any.
#' @noRd
model_designs <- function(model, flexible = model$method == "flexible") {
  frame <- model$frame
  coded <- new.env()
  designs <- list(
    outcome_x = design_matrix(frame, "formula", coded),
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
    if (same) designs$outcome_x else design_matrix(frame, "propensity", coded)
  if (!is.null(frame$sides$dispersion)) {
    designs$dispersion_x <- design_matrix(frame, "dispersion", coded)
    designs$dispersion_offset <- design_offset(frame, "dispersion")
  }
  if (!is.null(model$family$user) && !is.null(designs$outcome_offset)) {
    abort(
      "argument", "`offset()` does not combine with a `mar_family()`. Enter ",
      "the variable as a term, and use its column in your functions."
    )
  }
  if (flexible) {
    designs$flexible <- flexible_terms(frame, designs)
  }
  if (model$method == "flexible" && is.null(designs$flexible)) {
    abort_none_left_out(variable_roles(frame)$shared)
  }
  designs
}
