# Dividing a screen among workers, and what each of them does.

#' All that a worker needs to test outcomes in one group, but the outcomes
#' @param rows The group's rows in the model's frame.
#' @param data The argument of that name.
#' @noRd
group_task <- function(rows, model, data) {
  frame <- model$frame
  if (!is_every_row(rows, length(frame$rows))) {
    frame$rows <- frame$rows[rows]
    frame$columns <- lapply(frame$columns, take_rows, rows)
    frame$inputs <- lapply(frame$inputs, take_rows, rows)
    frame$classed <- lapply(frame$classed, take_rows, rows)
    frame$sampling <- lapply(frame$sampling, take_rows, rows)
  }
  model$frame <- frame
  sampling <- with_notes(frame_sampling(frame, data))
  model$sampling <- sampling$value
  designs <- model_designs(model, flexible = TRUE)
  model <- storable_model(model)
  model$frame <- NULL
  list(
    model = model, designs = designs,
    note = sampling$note, usable = !is.null(sampling$value)
  )
}

#' Test every outcome in every group
#' @param tasks A `group_task()` for each group, and `groups` their rows.
#' @param outcomes A list from `outcome_matrix()`.
#' @return A list of result columns, with the outcomes nested within the groups.
#' @noRd
run_screen <- function(tasks, groups, outcomes) {
  count <- ncol(outcomes$y)
  # Chunks depend on the work alone, so that no result can depend on the plan.
  cost <- rep(mapply(seconds_per_test, tasks, lengths(groups)), each = count)
  chunk <- cumsum(cost) %/% max(0.2, sum(cost) / 200)
  group <- rep(seq_along(tasks), each = count)
  column <- rep(seq_len(count), length(tasks))
  starts <- which(c(TRUE, diff(chunk) != 0 | diff(group) != 0L))
  pieces <- Map(function(first, last) {
    columns <- column[first:last]
    list(
      task = tasks[[group[[first]]]],
      y = outcomes$y[groups[[group[[first]]]], columns, drop = FALSE],
      usable = outcomes$usable[columns], note = outcomes$note[columns]
    )
  }, starts, c(starts[-1L] - 1L, length(chunk)))
  found <- map_chunks(unname(split(pieces, chunk[starts])), screen_chunk)
  do.call(Map, c(c, unlist(found, recursive = FALSE)))
}

#' A rough guess, which only sets the size of the chunks
#' @noRd
seconds_per_test <- function(task, n) {
  width <- length(column_labels(task$designs$outcome_x))
  model <- task$model
  slowness <- if (has_user_functions(model)) 300 else 1
  overhead <- if (is.null(model$sampling$survey)) 4e-5 else 3e-2
  slowness * (overhead + n * 2e-8 * (width + 4))
}

has_user_functions <- function(model) {
  !is.null(model$curve) || !is.null(model$family$user)
}

screen_chunk <- function(pieces) {
  lapply(pieces, screen_piece)
}

#' Test some outcomes of one group
#'
#' The core takes in one call every outcome that needs no word from R. The
#' others go one at a time through the steps of `mar_score_test()`.
#' @noRd
screen_piece <- function(piece) {
  task <- piece$task
  y <- piece$y
  n <- nrow(y)
  names <- colnames(y)
  profiles <- matrix(core_profile(y), 4L)
  n_missing <- n - as.integer(profiles[1L, ])
  note <- rep(NA_character_, ncol(y))
  open <- piece$usable & task$usable
  smallest <- profiles[2L, ]
  largest <- profiles[3L, ]
  regular <- open & has_usable_spread(smallest, largest)

  complete <- regular & n_missing == 0L
  note[complete] <- none_missing_message(names[complete])
  empty <- open & n_missing == n
  note[empty] <- all_missing_message(names[empty])
  tested <- batch_tests(task, y, profiles, regular & !complete)
  statistic <- tested$statistic
  small <- !is.na(statistic) & is_small_sample(n, n_missing)
  note[small] <- small_sample_message(n, n_missing[small])
  for (j in which(open & !complete & !empty & is.na(statistic))) {
    found <- with_notes(test_one(task, y[, j], names[[j]]))
    statistic[[j]] <- c(found$value$statistic, NA_real_)[[1L]]
    tested$caution[[j]] <- c(found$value$caution, "")[[1L]]
    note[[j]] <- found$note
  }
  df <- reference_df(task$model$sampling)
  list(
    n = rep(n, ncol(y)),
    n_missing = replace(n_missing, !piece$usable, NA),
    statistic = statistic,
    p.value = p_value(statistic, task$model$alternative, df),
    note = join_notes(join_notes(piece$note, task$note), note),
    caution = tested$caution
  )
}

test_one <- function(task, y, name) {
  model <- task$model
  model$y <- unname(y)
  model$name <- name
  result <- test_model(model, task$designs)
  model$family <- result$family
  z <- result$fields$statistic
  fit <- fit_rows(model, task$designs, model$alternative)
  list(statistic = z, caution = diagnose_fit(fit, z)$caution)
}

#' The `statistic` and `caution` of the `wanted` columns. The statistic is `NA`
#' where `test_one()` must look.
#' @param profiles A matrix with each column's `core_profile()`.
#' @noRd
batch_tests <- function(task, y, profiles, wanted) {
  model <- task$model
  tested <- list(
    statistic = rep(NA_real_, ncol(y)), caution = character(ncol(y))
  )
  if (has_sampling_design(model$sampling) || has_user_functions(model)) {
    return(tested)
  }
  family <- model$family
  if (!is.null(family) && family$variance != "constant") {
    outside <- family_range(family)$is_outside(y)
    wanted <- wanted & colSums(outside, na.rm = TRUE) == 0
  }
  problem <- c(model[c("method", "link", "control")], task$designs)
  # Only a rejection needs the flexible check.
  request <- diagnosis_request(model$link, check_beyond = stats::qnorm(0.95))
  for (columns in split(which(wanted), profiles[4L, wanted])) {
    binary <- profiles[4L, columns[[1L]]] == 1
    problem$family <- if (is.null(family)) default_family(binary) else family
    figures <- design_columns(core_screen(problem, y, columns, request))
    checks <-
      diagnose_tests(figures, model, nrow(y), nrow(y) - profiles[1L, columns])
    tested$statistic[columns] <- figures$z
    tested$caution[columns] <- checks$caution
  }
  tested
}
