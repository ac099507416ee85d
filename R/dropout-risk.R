# The model of a dropout test. It is like that of one outcome (model-read.R),
# with a row for each visit at risk, in order of visit and then of patient. A
# patient is at risk at a visit if all the earlier ones were recorded, and the
# first visit, which has no history, does not enter. The model also has:
#   patient, visit   the place of each row in the trial's `outcome`
#   visits           the labels of the visits, and `visit_name` their name
#   history          the names of the variables of `previous()` and `earlier()`
#   written          the right sides of `formula` and `propensity`, as written
# Beside those two sides its frame has the side "earlier", which is the
# propensity model with the outcome's whole history.

#' @param trial A `mar_trial`.
#' @param model A list from `read_settings()`.
#' @param arguments A list from `test_arguments()`.
#' @return A list of the `model`, and of the `trial` as a result keeps it.
#' @noRd
read_dropout <- function(trial, model, arguments) {
  check_testable(trial)
  if (is.null(arguments$propensity)) {
    abort(
      "argument", "`propensity` has no default. State what dropout may depend ",
      "on, as in `propensity = ~ arm + previous(", trial$name, ")`."
    )
  }
  trial$control <- model$control
  action <- as_na_action(arguments$na.action, arguments$env)
  side <- read_trial_side(arguments$propensity, "propensity", trial)
  trial <- with_variables(trial, side, "propensity")
  sides <- list(
    formula = c(trial$reading$side, env = formula_env(arguments$formula)),
    propensity = with_indicators(with_one_arm(side, trial), trial)
  )
  baseline <- propensity_baseline(sides$propensity, trial, action)
  clusters <- max(trial$cluster, 0L)
  trial <- drop_patients(trial, baseline)
  if (max(trial$cluster, 0L) < clusters) {
    check_cluster_count(max(trial$cluster))
  }
  check_dropout(trial)
  shared <- c("name", "response", "family", "visit_name")
  model[shared] <- trial[shared]
  model$written <- lapply(sides, `[[`, "written")
  model <- c(model, read_risk(trial, sides, baseline, action))
  trial[c("data", "reading")] <- NULL
  list(model = model, trial = unclass(trial))
}

check_testable <- function(trial) {
  if (ncol(trial$outcome) < 2L) {
    abort(
      "visit", "The outcome is recorded at only one visit, ",
      visit_words(trial), ". The dropout test needs two or more, with a row ",
      "for each patient and visit. For one visit, use `mar_score_test()`."
    )
  }
  # Left out of both models, an event would pass for a departure from MAR.
  if (!all(is.na(trial$event))) {
    abort(
      "unsupported", "The dropout test cannot take a trial with `event`, as ",
      "being off treatment predicts both dropout and the outcome. Make the ",
      "trial without `event`, and with `subset` keep only the visits before ",
      "it: the test is then of leaving treatment or the trial."
    )
  }
}

#' A `patient_frame()` of the baseline variables that `propensity` adds
#' @param action The function `na.action`.
#' @noRd
propensity_baseline <- function(side, trial, action) {
  changing <- c(names(side$history), names(side$visits))
  pieces <- unlist(Filter(function(term) {
    !any(unlist(lapply(term, all.vars)) %in% changing)
  }, side$terms))
  known <- lapply(names(trial$frame$columns), as.name)
  side$terms <- lapply(setdiff(as.list(pieces), known), list)
  patient_frame(
    list(propensity = side_formula(side, changing)), trial$variables,
    trial$layout,
    list(rows = trial$frame$rows, na.action = action), trial$control$max_columns
  )
}

check_dropout <- function(trial) {
  recorded <- !is.na(trial$outcome)
  if (all(recorded[recorded[, 1L], ])) {
    abort(
      "none_missing", "No patient who has ", enumerate(trial$name), " at the ",
      "first visit misses a later one, so there is no dropout to test."
    )
  }
}

#' The rows of a dropout model
#' @param sides The `read_long_side()` of `formula` and of `propensity`.
#' @param baseline A frame from `propensity_baseline()`.
#' @noRd
read_risk <- function(trial, sides, baseline, action) {
  outcome <- trial$outcome
  kinds <- c("previous", if (ncol(outcome) > 2L) "earlier")
  response <- c(trial$response, as.name(trial$name))[[1L]]
  own <- lapply(kinds, function(kind) {
    read_history(call(kind, response), NULL, trial$reading$wide)
  })
  names(own) <- vapply(own, `[[`, "", "name")
  sides$earlier <- with_terms(sides$propensity, names(own))
  sides$formula <- with_terms(sides$formula, names(own))
  sides$formula$history[names(own)] <- own

  first_missed <- max.col(cbind(is.na(outcome), TRUE), "first")
  at_risk <- col(outcome) > 1L & col(outcome) <= first_missed
  risk <- list(patient = row(outcome)[at_risk], visit = col(outcome)[at_risk])
  data <- lapply(trial$variables, take_rows, trial$frame$rows[risk$patient])
  first <- numeric()
  for (side in sides) {
    for (history in side$history[setdiff(names(side$history), names(first))]) {
      data[[history$name]] <- history_values(history, side$env, risk, trial)
      first[[history$name]] <- history$first
    }
  }
  data <- c(data, lapply(sides$propensity$visits, take_rows, risk$visit))
  frame <- risk_frame(
    sides, c(risk, list(data = data, first = first)), trial, baseline, action
  )
  risk <- lapply(risk, `[`, frame$rows)
  c(risk, list(
    y = outcome[cbind(risk$patient, risk$visit)], visits = colnames(outcome),
    sampling = list(
      weights = trial$weights[risk$patient],
      cluster = renumbered(trial$cluster[risk$patient])
    ),
    history = names(first), frame = frame
  ))
}

#' A `new_frame()` with a row for each visit at risk
#' @param risk A list of each row's `patient` and `visit`, the `data` on those
#'   rows, and by name the `first` visit at which each history variable exists.
#' @noRd
risk_frame <- function(sides, risk, trial, baseline, action) {
  n <- length(risk$visit)
  max_columns <- trial$control$max_columns
  formulas <- lapply(sides, side_formula)
  inputs <- list()
  for (argument in names(sides)) {
    formula <- formulas[[argument]]
    side <- parse_side(formula, NULL, argument, max_columns)
    attr(side$terms, "term.labels") <-
      as_written(attr(side$terms, "term.labels"), names(risk$first))
    sides[[argument]] <- side
    found <- expression_inputs(parsed_expressions(side), risk$data, formula, n)
    inputs[names(found)] <- Map(without_effect, found, names(found), list(risk))
  }
  read <- function(expression, argument) {
    # A baseline variable keeps the value that it has for the patient.
    known <- c(if (argument != "formula") baseline$columns, trial$frame$columns)
    column <- known[[variable_name(expression)]]
    if (is.null(column)) {
      return(risk_column(expression, formulas[[argument]], risk))
    }
    take_rows(column, risk$patient)
  }
  selection <- list(rows = seq_len(n), unit = "visit", na.action = action)
  frame <- new_frame(sides, read, selection, n, inputs, trial$frame$contrasts)
  check_width(frame, "formula", max_columns)
  check_width(frame, "propensity", max_columns)
  checked <- names(c(trial$frame$columns, baseline$columns))
  for (name in setdiff(names(frame$columns), checked)) {
    check_covariate(frame$columns[[name]], as_written(name, names(risk$first)))
  }
  frame
}

#' The value of an expression on the visits at risk
#'
#' A history is NA at the visits before it exists. An expression that looks
#' across rows, as `mean()` and `rank()` do, is not shown those.
#' @noRd
risk_column <- function(expression, formula, risk) {
  variables <- intersect(all.vars(expression), names(risk$data))
  exists <- risk$visit >= max(0, risk$first[variables], na.rm = TRUE)
  column <- read_covariate(expression, risk$data, formula)
  check_column(column, variable_name(expression), length(exists))
  is_spoilt <- !all(exists) && (
    all(has_missing(column)[exists]) ||
      (length(variables) == 1L && NROW(unique(take_rows(column, !exists))) > 1L)
  )
  if (is_spoilt) {
    later <- lapply(risk$data[variables], take_rows, exists)
    column <- take_rows(
      read_covariate(expression, later, formula),
      ifelse(exists, cumsum(exists), NA)
    )
  }
  without_effect(column, variables, risk)
}

#' Give a column one value where it is NA for want of history
#'
#' The intercepts of those visits then absorb it.
#' @param variables The names of what it was computed from.
#' @noRd
without_effect <- function(column, variables, risk) {
  first <- max(0, risk$first[variables], na.rm = TRUE)
  absent <- risk$visit < first & is.na(column)
  if (!any(absent)) {
    return(column)
  }
  if (!is_categorical(column)) {
    return(replace(unclass(column), absent, 0))
  }
  replace(column, absent, if (is.logical(column)) FALSE else sort(column)[1L])
}

#' The variable of one `read_history()` list, with NA before it exists
#' @param env The environment of its formula.
#' @param risk A list of each row's `patient` and `visit`.
#' @noRd
history_values <- function(history, env, risk, trial) {
  layout <- trial$layout
  name <- variable_name(history$x)
  is_outcome <- name == trial$name
  column <- if (is_outcome) {
    trial$reading$outcome$column
  } else {
    tryCatch(
      evaluate_column(history$x, trial$data, env),
      marscore_error_variable = function(condition) {
        words <- c(conditionMessage(condition), wide_sentence(trial))
        abort("variable", paste(words, collapse = " "))
      }
    )
  }
  plain <- plain_column(column, name)
  check_column(plain, name, layout$n)
  values <- cell_values(plain, name, layout, seq_along(layout$rows))
  if (!is_outcome && is.name(history$x) && is.numeric(plain)) {
    warn_about_codes(c(values), name, TRUE)
  }
  patient <- trial$frame$rows[risk$patient]
  if (is.na(history$lag)) {
    cells <- if (is_outcome) trial$outcome else mean_cells(values, name, trial)
    return(earlier_means(cells)[cbind(risk$patient, risk$visit)])
  }
  if (history$first > length(layout$visits)) {
    abort(
      "argument", enumerate(history$name), " does not exist at any of the ",
      count_of(length(layout$visits), "visit"), ". Use a smaller lag."
    )
  }
  visit <- replace(risk$visit - history$lag, risk$visit < history$first, NA)
  cells <- by_cell(seq_along(layout$rows), layout)
  cell_values(column, name, layout, cells[cbind(patient, visit)])
}

#' The `values` of which `earlier()` takes a mean, as patients by visits
#' @noRd
mean_cells <- function(values, name, trial) {
  if (is.character(values) || is.factor(values) || NCOL(values) != 1L) {
    abort(
      "column", "`earlier()` takes a mean, so ", enumerate(name), " must be ",
      "one numeric or logical column. For a share, write a comparison, as in ",
      "`earlier(x == \"yes\")`."
    )
  }
  take_rows(by_cell(as.double(values), trial$layout), trial$frame$rows)
}

#' For each patient and visit, the mean of the visits before the previous one
#' @noRd
earlier_means <- function(values) {
  means <- array(NA_real_, dim(values))
  total <- 0
  for (count in seq_len(ncol(values) - 2L)) {
    total <- total + values[, count]
    means[, count + 2L] <- total / count
  }
  means
}
