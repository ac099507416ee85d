# The values of gamma or delta at which a sensitivity analysis is made.
# model-analysis.R says what a grid is.

#' The groups of the argument `by`
#' @param frame_of A function that gives the `added_frame()` of a formula.
#' @return A list of the factor `group` in the frame's `rows`, its name as `by`,
#'   and its `labels`; or `NULL` without `by`.
#' @noRd
read_groups <- function(by, frame_of) {
  # A bare column name cannot be evaluated here, and is refused as no formula.
  by <- tryCatch(by, error = identity)
  if (is.null(by)) {
    return(NULL)
  }
  side <- named_side(by, "by", default_control$max_columns)
  if (length(side$variables) != 1L || length(side$offsets) > 0L) {
    abort(
      "argument", "`by` must name one variable, as in `~arm`. For the ",
      "combinations of several, use `~interaction(arm, sex)`."
    )
  }
  frame <- frame_of(by)
  list(
    group = as_groups(frame$columns), by = names(frame$columns),
    labels = frame$labels, rows = frame$rows
  )
}

#' @param columns A named list of one complete column.
#' @return A factor without unused levels.
#' @noRd
as_groups <- function(columns) {
  name <- enumerate(names(columns))
  if (NCOL(columns[[1L]]) != 1L) {
    abort("column", name, " in `by` must be one column.")
  }
  group <- factor(drop(columns[[1L]]))
  blank <- is.na(group) | is_blank(levels(group))[group]
  if (any(blank)) {
    abort(
      "incomplete", name, " in `by` is blank or missing in ",
      count_of(sum(blank), "row"), " of the analysis. Name their group, or ",
      "leave them out from the start."
    )
  }
  if (nlevels(group) > 20L) {
    abort(
      "argument", name, " in `by` has ", count_of(nlevels(group), "value"),
      ", and at most 20 groups can be shifted apart. Give a variable such as ",
      "the treatment, or `cut()` this one."
    )
  }
  group
}

#' Read the argument `gamma` or `delta`
#' @param values The argument, and `parameter` its name.
#' @param infinite Whether a delta may be infinite.
#' @return A grid, or `NULL` for the default one.
#' @noRd
read_grid <- function(values, parameter, groups, infinite = FALSE) {
  if (is.null(values)) {
    return(NULL)
  }
  as_numbers <- function(values, name) {
    is_limit <-
      parameter == "delta" && is.numeric(values) && any(is.infinite(values))
    if (is_limit && !infinite) {
      abort(
        "argument", "An infinite `delta` counts a missing binary outcome as a ",
        "failure or a success, and has no meaning here. Give finite values."
      )
    }
    check_numbers(
      if (is_limit) replace(values, is.infinite(values), 0) else values, name
    )
    as.double(values)
  }
  if (is.data.frame(values)) {
    names <- group_names_in(values, parameter, groups)
    return(do.call(cbind, lapply(names, function(name) {
      as_numbers(values[[name]], paste0(parameter, "$", name))
    })))
  }
  # Any of these may have been meant as a value for each group.
  has_parts <- is.list(values) || NCOL(values) > 1L ||
    any(names(values) %in% c(groups, group_columns(parameter, groups)))
  if (!is.null(groups) && has_parts) {
    abort(
      "argument", "`", parameter, "` must be a vector of values that every ",
      "group takes, or a data frame with the columns ", enumerate(groups), "."
    )
  }
  numbers <- as_numbers(values, parameter)
  warn_about_value_names(names(values), parameter)
  count <- max(length(groups), 1L)
  # Two groups' values are crossed.
  check_result_size(length(numbers)^if (count == 2L) 2 else 1, parameter)
  new_grid(rep(list(numbers), count))
}

#' Warn of `names` that may have been meant to say whose values are shifted
#' @noRd
warn_about_value_names <- function(names, parameter) {
  names <- grep("[A-Za-z]", names, value = TRUE, useBytes = TRUE)
  names <- setdiff(names, c(parameter, "lower", "upper"))
  if (length(names) > 0L) {
    warn(
      "names", "The names of `", parameter, "` (", enumerate(names, "\""),
      ") are ignored: each value is tried for all the missing outcomes. To ",
      "shift groups apart, give a data frame with a column for each arm, or ",
      "for each group of `by`."
    )
  }
}

#' @param rows The least number that the result would have.
#' @noRd
check_result_size <- function(rows, parameter) {
  if (rows > 1.1e6) {
    abort(
      "argument", "`", parameter, "` would give at least ", with_commas(rows),
      " rows of results, and about a million is the limit. Two groups take ",
      "every pair of its values. Give fewer, or a data frame of the ",
      "combinations that you want: tipping points are exact on any grid."
    )
  }
}

#' The names of a data frame's columns, in the order of the groups
#' @noRd
group_names_in <- function(values, parameter, groups) {
  if (is.null(groups)) {
    abort(
      "argument", "A data frame as `", parameter, "` needs groups: those of ",
      "`by`, or a trial's arms. Give a vector."
    )
  }
  prefixed <- group_columns(parameter, groups)
  # data.frame() makes names syntactic unless it is told not to.
  spellings <- list(groups, prefixed, make.names(groups), make.names(prefixed))
  for (names in spellings) {
    if (length(values) == length(groups) && !anyDuplicated(names) &&
          all(names %in% names(values))) {
      return(names)
    }
  }
  abort(
    "argument", "`", parameter, "` must have one column for each group: ",
    enumerate(groups), ". It has ",
    if (length(values) == 0L) "none" else enumerate(names(values)),
    ". A column of 0 leaves a group unshifted."
  )
}

#' Cross the values of two groups, or let each of more groups move in turn
#' @param values A list with each group's values.
#' @noRd
new_grid <- function(values) {
  count <- length(values)
  if (count <= 2L) {
    return(unname(as.matrix(expand.grid(values))))
  }
  moving <- rep(seq_len(count), lengths(values))
  grid <- on_lines(unlist(values), moving, diag(count))
  grid[first_equal_row(grid) == seq_len(nrow(grid)), , drop = FALSE]
}

#' A grid of points on some lines through 0
#' @param value,line For each row, how far along it is, and on which.
#' @param lines A matrix with a row for each line, which has each group's shift
#'   at the value 1.
#' @noRd
on_lines <- function(value, line, lines) {
  directions <- lines[line, , drop = FALSE]
  replace(directions * value, directions == 0 | value == 0, 0)
}

#' Round values out to the `grid_end` of an estimator's `search`
#' @param count The number of groups.
#' @noRd
default_gamma_grid <- function(search, count) {
  end <- search$grid_end
  steps <- round_numbers_near(end / 12)
  step <- steps[[which.min(abs(log(steps * 12 / end)))]]
  values <- step * seq(-round(end / step), round(end / step))
  new_grid(rep(list(values), count))
}

#' Round values that reach a little beyond each group's tipping points
#' @param tips A list with each group's tipping points, which may be infinite.
#' @param idle Whether each group has nothing to shift.
#' @noRd
default_delta_grid <- function(search, tips, idle) {
  count <- search$grid_steps
  values <- lapply(tips, function(tips) {
    finite <- abs(tips[is.finite(tips)])
    # A narrow grid would say little, even if the conclusion tips within it.
    least <- search$step * if (length(finite) > 0L) 0.5 else 2
    shortest <- max(1.2 * finite, least) / count
    steps <- round_numbers_near(shortest)
    step <- steps[steps >= shortest][[1L]]
    sort(unique(c(signif(step * -count:count, 12L), tips[is.infinite(tips)])))
  })
  new_grid(replace(values, idle, list(0)))
}

round_numbers_near <- function(value) {
  c(1, 2, 2.5, 5, 10) * 10^floor(log10(value))
}
