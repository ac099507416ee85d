# An estimator gives estimates as a function of the shift, and describes itself.
# The search, print, plot and report know nothing else of it.

# What a paper calls a row and a group, and whether its effects compare arms. A
# trial is `grouped` if its shifts go by another variable.
study_kinds <- utils::read.table(header = TRUE, row.names = 1L, text = "
  code     row          group  has_arms
  sample   observation  group  FALSE
  cohort   patient      group  FALSE
  trial    patient      arm    TRUE
  grouped  patient      group  TRUE
")

# Which of the missing values a shift applies to, and what the others are.
shifted_values <- data.frame(
  row.names = c("missing", "after_dropout", "after_event"),
  words = c(
    "missing values", "values after dropout",
    "missing values after an event or dropout"
  ),
  others = c(NA, rep("came before a later recorded visit", 2L))
)

#' The one constructor of an estimator
#' @param at A function of a grid (model-analysis.R) and one of `assume`. It
#'   gives a list of the matrices `estimate` and `std.error`, with a row for
#'   each effect and a column for each row of the grid, in which NA says that a
#'   fit failed. By gamma it adds the grid of the `delta` that follow. It may
#'   add a matrix of `df` if they vary, and further `columns` and logical
#'   `cautions`: named lists, with a value for each row of the grid.
#' @param study,effects,shift,search,model Lists of the arguments of
#'   `new_study()`, `new_effects()`, `new_shift()`, `new_search()` and
#'   `new_model()`.
#' @param method A list of plain data, whose `code` names its method of
#'   `method_sentences()`.
#' @param assume `NULL`, or the names of the assumptions.
#' @param cautions The flags of the `raised_cautions()` that hold at every
#'   shift.
#' @return A list of `at`, the `search`, and the plain `description`.
#' @noRd
new_estimator <- function(at, study, effects, shift, search, method,
                          model = list(), assume = NULL, cautions = list()) {
  study <- do.call(new_study, study)
  effects <- do.call(new_effects, effects)
  shift <- do.call(new_shift, c(shift, list(n_missing = study$n_missing)))
  model <- do.call(new_model, model)
  search <- do.call(new_search, search)
  cautions <-
    raised_cautions(c(cautions, list(excluded = is_mostly_excluded(study))))
  stopifnot(
    is.function(at),
    effects$variable %in% c(names(model$terms), NA) | effects$is_average,
    length(search$reach) %in% c(1L, length(study$n)),
    is.null(shift$bounds) || is.function(search$implied),
    length(search$recorded) %in% c(0L, length(study$n)),
    "the method has no words" = is.function(utils::getS3method(
      "method_sentences", method$code, TRUE, environment(new_estimator)
    )),
    assume %in% c(rownames(assumption_table), by_reason),
    names(cautions) %in% rownames(caution_table)
  )
  description <- list(
    study = study, model = model, effects = effects, shift = shift,
    method = method, assume = assume, cautions = cautions
  )
  list(
    at = at, search = search,
    description = rapply(description, valid_text, how = "replace")
  )
}

#' Whose outcomes are analysed
#' @param kind A row of `study_kinds`.
#' @param outcome Its name; `event` the level that counts as 1, and `visit` the
#'   words for the visit, or `NULL`.
#' @param recorded Whether each row's outcome is.
#' @param group `NULL`, or the factor of each row's group, and `by` its name. A
#'   row that is not shifted need not have one.
#' @param excluded How many more rows were left out for incomplete covariates.
#' @param reasons `NULL`, or a named count of the reasons for dropout.
#' @param labels The variables' own, and `indicators` the variable of which each
#'   made-up one marks the missing values: named character vectors, or `NULL`.
#' @param source `NULL`, or the `test_source()` of the test that it follows, and
#'   `statistic` that test's own.
#' @param subgroup `NULL`, or the `read_subgroup()` of its rows.
#' @param arms The `group_counts()` of a trial's arms, if its groups are others.
#' @return Those, with the rows as their `group_counts()`.
#' @noRd
new_study <- function(kind, outcome, recorded, group = NULL, by = NULL,
                      event = NULL, visit = NULL, excluded = 0L, reasons = NULL,
                      labels = NULL, indicators = NULL, source = NULL,
                      statistic = NULL, subgroup = NULL, arms = NULL) {
  stopifnot(
    is_one_of(kind, rownames(study_kinds)), is.character(outcome),
    is.logical(recorded), !anyNA(recorded), is.null(group) == is.null(by),
    is.null(group) || is.factor(group) && length(group) == length(recorded),
    excluded >= 0L, length(names(reasons)) == length(reasons)
  )
  c(
    mget(setdiff(names(formals(new_study)), c("recorded", "group", "by"))),
    group_counts(recorded, group, by)
  )
}

#' A list of `by`, its `groups` with their `n` and `n_missing`, and the rows of
#' no group as `n_ungrouped` and `missing_ungrouped`
#' @inheritParams new_study
#' @noRd
group_counts <- function(recorded, group, by) {
  codes <- group_codes(group, length(recorded))
  list(
    by = by, groups = levels(group), n = tabulate(codes),
    n_missing = tabulate(codes[!recorded], max(codes, na.rm = TRUE)),
    n_ungrouped = sum(is.na(codes)),
    missing_ungrouped = sum(is.na(codes) & !recorded)
  )
}

#' What is shifted, and on which scale
#' @param values A row of `shifted_values`, and `count` how many of them each
#'   group has among its `n_missing`.
#' @param variable `NULL` if they are the outcome's, or else its name, with
#'   the `limits` that an infinite delta gives them if it is binary.
#' @param scale The link on which delta is added, and `multiplies` what its
#'   exponential multiplies, if anything.
#' @param parameter What is varied: "delta", or "gamma" with its `unit`.
#' @param sd `NULL`, or a standard deviation on that scale.
#' @param bounds `NULL`, or the range within which the mean of the shifted
#'   values must stay to be attainable. `NULL` says that no shift can leave it.
#' @noRd
new_shift <- function(values, scale, n_missing, count = n_missing,
                      multiplies = NULL, parameter = "delta", unit = NULL,
                      sd = NULL, bounds = NULL, variable = NULL,
                      limits = NULL) {
  stopifnot(
    is_one_of(values, rownames(shifted_values)), is.character(scale),
    length(count) == length(n_missing), count <= n_missing,
    values != "missing" || all(count == n_missing),
    is_one_of(parameter, c("delta", "gamma")),
    is.null(unit) == (parameter == "delta"),
    is.null(multiplies) || scale != "identity", sd > 0,
    length(bounds) %in% c(0L, 2L)
  )
  mget(setdiff(names(formals(new_shift)), "n_missing"))
}

#' Where tipping points are sought
#' @param step A typical size of the parameter.
#' @param reach How far from 0 to go, in all groups or in each.
#' @param grid_end,grid_steps The end of the default grid of gamma, and the
#'   steps of that of delta on each side.
#' @param implied A function of one delta, the position of a group and one of
#'   `assume`, which gives the mean of that group's shifted values; or `NULL`.
#' @param recorded `NULL`, or the mean of each group's recorded values.
#' @param explained `NULL`, or for each group the mean prediction for the
#'   shifted values less that for the recorded ones, on the scale of delta.
#'   Without it, `implied` at 0 and `recorded` stand for those predictions.
#' @noRd
new_search <- function(step, reach, grid_end = 1.6 * step, grid_steps = 10L,
                       implied = NULL, recorded = NULL, explained = NULL) {
  stopifnot(
    step > 0, is.numeric(reach), is.null(implied) || is.function(implied)
  )
  mget(names(formals(new_search)))
}

#' The model whose effects are estimated
#' @param terms,offsets As in `describe_terms()`.
#' @param dropped The names of the columns that were constant or collinear.
#' @param name `NULL`, or what a paper calls a model that is no GLM.
#' @param own_estimates `NULL`, or the effects in the mixed model that imputed
#'   the values, if those are other numbers.
#' @noRd
new_model <- function(terms = list(), offsets = character(),
                      family = "gaussian", link = "identity",
                      is_weighted = FALSE, dropped = character(),
                      own_estimates = NULL, name = NULL) {
  stopifnot(
    is.list(terms), length(names(terms)) == length(terms),
    is.character(offsets), is.character(family), is.character(link),
    is.logical(is_weighted), is.character(dropped)
  )
  mget(names(formals(new_model)))
}

is_one_of <- function(value, choices) {
  length(value) == 1L && value %in% choices
}

#' Whether a group has too few outcomes, or the study too few clusters
#' @param recorded A logical for each row, and `group` their factor or `NULL`.
#' @param sampling A list with the sampling fields.
#' @noRd
is_too_small <- function(recorded, group, sampling) {
  codes <- group_codes(group, length(recorded))
  # A group with none, such as a reason for leaving, borrows from all the rows.
  counts <- if (anyNA(codes)) sum(recorded) else tabulate(codes[recorded])
  any(counts %in% 1:9) || has_few_clusters(sampling)
}
