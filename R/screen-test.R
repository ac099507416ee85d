#' Test many outcomes and groups
#'
#' Runs [mar_score_test()] for each outcome in each group, and adjusts the
#' p-values for their number. A test's warning becomes its `note`. An outcome
#' that cannot be tested gets `NA` and the reason, and does not count in the
#' adjustment.
#'
#' The work runs on your [future::plan()], and gives the same results under any.
#' Long work shows its progress, through the progressr package.
#'
#' @param formula A two-sided formula. Its left side is one outcome, several in
#'   `cbind()`, or a matrix with an outcome in each column.
#' @param data A data frame, or a design from the survey package.
#' @param ... Further arguments of [mar_score_test()], such as `propensity`,
#'   which apply to every test. The default `family` is chosen for each.
#' @param by `NULL`, or a one-sided formula of the variables whose combinations
#'   make the groups. A group is tested as a `subset` would be.
#' @param adjust A string: a method of [p.adjust()].
#' @return A data frame of class `mar_screen`, with a row for each test and the
#'   columns `outcome`, the variables of `by`, `n`, `n_missing`, `statistic`,
#'   `p.value`, `p.adjusted`, `note` (`NA` if there is none) and
#'   [`caution`][mar_cautions].
#' @seealso [plot.mar_screen()], `vignette("large")`
#' @examples
#' mar_screen(cbind(Ozone, Solar.R) ~ Wind + Temp, airquality,
#'            propensity = ~Temp)
#' @export
mar_screen <- function(formula, data, ..., by = NULL, adjust = "holm") {
  if (!is.null(by)) {
    by <- as_formula(by, "by", 1L, parent.frame())
  }
  adjust <- match_choice(adjust, "adjust", stats::p.adjust.methods)
  data <- if (!missing(data)) data
  arguments <- test_arguments(
    matched_dots(...), if (!missing(formula)) formula, data, parent.frame()
  )
  arguments$by <- by
  model <- read_settings(arguments)
  left_side <- read_outcomes(arguments$formula, arguments$variables)
  model <- c(
    model, read_covariates(left_side, arguments, model$control$max_columns)
  )
  outcomes <- outcome_matrix(left_side$parts, model$frame$rows)
  groups <- split_groups(model$frame)
  tasks <- lapply(groups$rows, group_task, model, data)
  found <- run_screen(tasks, groups$rows, outcomes)

  count <- ncol(outcomes$y)
  labels <- lapply(groups$labels, rep, each = count)
  reserved <- c("outcome", "p.adjusted", names(found))
  names(labels) <- make.unique(c(reserved, names(labels)))[-seq_along(reserved)]
  found$p.adjusted <- stats::p.adjust(found$p.value, adjust)
  result <- list2DF(c(
    list(outcome = rep(colnames(outcomes$y), length(tasks))), labels,
    found[c("n", "n_missing", "statistic", "p.value", "p.adjusted", "note")],
    found["caution"]
  ))
  result <- result[order(rep(seq_len(count), length(tasks))), ]
  row.names(result) <- NULL
  class(result) <- c("mar_screen", "data.frame")
  with_version(result)
}

#' A frame in which `...` are matched to the arguments of `mar_score_test()`
#' @noRd
matched_dots <- function(propensity, method, family, dispersion, start, link,
                         alternative, weights, cluster, subset,
                         na.action, # nolint: object_name_linter.
                         control, ...) {
  check_no_dots(...)
  environment()
}

#' The groups that the side "by" of a `joint_frame()` makes, in sorted order
#' @return A list of the groups' `rows` in the frame, and their `labels`.
#' @noRd
split_groups <- function(frame) {
  columns <- side_columns(frame, "by")
  rows <- seq_along(frame$rows)
  if (length(columns) == 0L) {
    return(list(rows = list(rows), labels = list()))
  }
  if (any(vapply(columns, is.matrix, NA))) {
    abort("argument", "The variables of `by` must be vectors, not matrices.")
  }
  ranks <- lapply(unname(columns), function(column) {
    match(column, sort(unique(column)))
  })
  sorted <- do.call(order, ranks)
  changes <- Reduce(`|`, lapply(ranks, function(rank) diff(rank[sorted]) != 0L))
  first <- c(TRUE, changes)
  list(
    rows = unname(split(sorted, cumsum(first))),
    labels = lapply(columns, take_rows, sorted[first])
  )
}

#' Read each argument of `cbind()` by itself, which `cbind()` would not: it
#' turns a factor into its codes, and everything into text if one is text
#' @param data A list from `data_variables()`.
#' @return What `joint_frame()` needs of an outcome, and the `parts`: for each
#'   argument a list like `read_outcome()`'s, with a `note` and perhaps no
#'   `column`.
#' @noRd
read_outcomes <- function(formula, data) {
  side <- formula[[2L]]
  env <- formula_env(formula)
  is_list <- is.call(side) && identical(side[[1L]], quote(cbind))
  expressions <- if (is_list) as.list(side)[-1L] else list(side)
  parts <- lapply(expressions, function(expression) {
    read <- with_notes(read_outcome(expression, data, env))
    if (is.null(read$value)) {
      # A misspelt name is a fault of the call, and not of one outcome.
      suppressWarnings(evaluate_column(expression, data, env))
      if (!is_list) {
        read_outcome(expression, data, env)
      }
      read$value <- outcome_sources(expression, data, env)
    }
    c(read$value, note = read$note)
  })
  for (at in which(nzchar(names(expressions)))) {
    parts[[at]]$name <- names(expressions)[[at]]
  }
  readable <- Filter(function(part) !is.null(part$column), parts)
  if (length(readable) == 0L) {
    abort("outcome", "The left side of `formula` has no usable outcome.")
  }
  for (part in readable) {
    check_column(part$column, part$name, NROW(readable[[1L]]$column))
  }
  list(
    column = readable[[1L]]$column, parts = unname(parts),
    names = unlist(lapply(unname(parts), `[[`, "names"))
  )
}

#' The outcomes of `read_outcomes()`, on the rows that are used
#' @return A list of a double matrix `y` with named columns and, for each
#'   column, whether it is `usable` and its `note`.
#' @noRd
outcome_matrix <- function(parts, rows) {
  blocks <- lapply(parts, function(part) {
    if (is.matrix(part$column)) {
      matrix_outcomes(part, rows)
    } else {
      vector_outcome(part, rows)
    }
  })
  field <- function(name) lapply(blocks, `[[`, name)
  y <- if (length(blocks) == 1L) blocks[[1L]]$y else do.call(cbind, field("y"))
  if (ncol(y) == 0L) {
    abort("outcome", "The left side of `formula` has no columns.")
  }
  list(y = y, usable = unlist(field("usable")), note = unlist(field("note")))
}

vector_outcome <- function(part, rows) {
  read <- if (!is.null(part$column)) with_notes(outcome_values(part, rows))
  usable <- !is.null(read$value)
  list(
    y = matrix(
      if (usable) read$value else NA_real_, length(rows), 1L,
      dimnames = list(NULL, part$name)
    ),
    usable = usable, note = join_notes(part$note, c(read$note, NA)[[1L]])
  )
}

matrix_outcomes <- function(part, rows) {
  y <- part$column
  if (is.character(y)) {
    abort_text_outcome(utils::head(c(y), 1000L), part$name, "is text")
  }
  names <- if (ncol(y) == 1L) part$name else colnames(y)
  unnamed <- if (is.null(names)) seq_len(ncol(y)) else which(!nzchar(names))
  names[unnamed] <- sprintf("%s[, %d]", part$name, unnamed)
  if (!is_every_row(rows, nrow(y))) {
    y <- take_rows(y, rows)
  }
  if (!is.double(y) || !identical(colnames(y), names)) {
    y <- matrix(as.double(y), nrow(y), dimnames = list(NULL, names))
  }
  inputs <- lapply(part$inputs, take_rows, rows)
  # A transformation may hide a code, or make a heap of zeros look like one.
  paired <- Filter(function(input) identical(dim(input), dim(y)), inputs)
  source <- if (length(paired) > 0L) as.matrix(paired[[1L]]) else y
  note <- code_notes(if (is.numeric(source)) source else y, names)
  lost <- if (is.null(part$inputs)) numeric(ncol(y)) else count_lost(y, inputs)
  note[lost > 0] <- transformation_message(
    names[lost > 0], lost[lost > 0], names(inputs)
  )
  list(y = y, usable = lost == 0, note = note)
}
