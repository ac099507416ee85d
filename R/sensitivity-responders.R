# The estimator of the share of responders, from a score that is imputed first
# (src/core/sensitivity/responders.h).

# Whether a small value of each comparison's left side is a response.
response_relations <- utils::read.table(header = TRUE, row.names = 1L, text = "
  code  words       side
  <=    'at most'   1
  <     below       1
  >=    'at least'  -1
  >     above       -1
")

#' Read the argument `responder`
#' @param visit The position of the visit that is analysed.
#' @return The core's Response, in the units of the outcome and but for who is
#'   shifted, and the `rule`: the text of its two sides, and the words between.
#' @noRd
read_responder <- function(responder, trial, visit) {
  check_formula(responder, "responder", 1L)
  rule <- responder[[2L]]
  while (called_name(rule) %in% c("(", "I")) {
    rule <- rule[[2L]]
  }
  relation <- called_name(rule)
  if (!relation %in% rownames(response_relations)) {
    abort_responder(trial, "It must have one of `<`, `<=`, `>` and `>=`")
  }
  text <- vapply(as.list(rule)[-1L], variable_name, "")
  rule <- with_outcome_named(rule, trial)
  variables <- patient_variables(
    trial, setdiff(all.vars(rule), trial$name), paste0(
      "Write `responder` with ", enumerate(trial$name), " and baseline values."
    )
  )
  y <- trial$outcome[, visit]
  value_at <- function(outcome, operator) {
    data <- replace(variables, trial$name, list(rep_len(outcome, length(y))))
    rule[[1L]] <- as.name(operator)
    value <-
      suppressWarnings(evaluate_column(rule, data, formula_env(responder)))
    check_column(value, "responder", length(y))
    as.double(value)
  }
  line <- response_line(function(y) value_at(y, "-"), y, trial)
  list(
    recorded = value_at(y, relation), threshold = line$root,
    side = response_relations[relation, "side"] * sign(line$slope),
    rule = append(text, response_relations[relation, "words"], 1L)
  )
}

#' An expression in which a trial's outcome, however it was written, is a name
#' @noRd
with_outcome_named <- function(expression, trial) {
  written <- trial$response
  bare <- if (called_name(written) == "I") written[[2L]] else written
  if (identical(expression, written) || identical(expression, bare)) {
    return(as.name(trial$name))
  }
  if (is.call(expression)) {
    expression[-1L] <- lapply(expression[-1L], with_outcome_named, trial)
  }
  expression
}

#' Each patient's `slope` and `root` of the difference between a rule's sides
#' @param gap_at That difference, as a function of the outcome `y`.
#' @noRd
response_line <- function(gap_at, y, trial) {
  centre <- mean(y, na.rm = TRUE)
  spread <- recorded_spread(y)
  gap <- gap_at(centre)
  slope <- (gap_at(centre + spread) - gap) / spread
  is_unknown <- !is.finite(slope) | slope == 0
  if (any(is_unknown) && !all(is_unknown)) {
    abort_responder(trial, paste0(
      "It gives no threshold for ", count_of(sum(is_unknown), "patient"), ": ",
      enumerate(rownames(trial$outcome)[is_unknown], "")
    ))
  }
  is_on_line <- function(value) {
    error <- (gap_at(value) - gap) / slope - (value - centre)
    isTRUE(all(abs(error) < 1e-6 * spread))
  }
  tried <- list(replace(y, is.na(y), centre), centre - 100 * spread)
  if (!all(vapply(c(tried, centre + 100 * spread), is_on_line, NA))) {
    abort_responder(trial, "Its sides must be linear in that outcome")
  }
  list(slope = slope, root = centre - gap / slope)
}

abort_responder <- function(trial, cause) {
  abort(
    "argument", "`responder` must compare ", enumerate(trial$name), " with a ",
    "threshold, as in `~ ", trial$name, " <= -baseline / 2`. ", cause, "."
  )
}

#' @param problem An `imputation_problem()`, and `response` a
#'   `read_responder()`.
#' @return A `new_estimator()`, by delta in the units of the score.
#' @noRd
responder_estimator <- function(problem, response) {
  response$threshold <-
    (response$threshold - problem$offset - problem$centre) / problem$scale
  response$shifted <- as.double(is_after_onset(problem))
  chances_of <- function(problem) {
    analysis <- c(logistic_trial(problem, 0 * problem$offset), response)
    analysis$unit <- problem$scale
    lapply(seq_len(ncol(problem$assumed)), function(scenario) {
      own <- with_scenarios(problem, scenario)
      core_responders(analysis, fit_normal(core_missing_scores, own))
    })
  }
  fit <- fit_some_structure(with_common_apart(problem), chances_of)
  problem <- fit$problem
  scores <- scenario_lines(replace(problem, "left_out", list(integer())))
  about <- describe_imputation(problem, scores)
  about$method$responder <- response$rule
  risks_estimator(
    problem, fit$found, chances_of, response$recorded, about$cautions,
    shift = about$shift, search = about$search, method = about$method,
    offsets = character()
  )
}
