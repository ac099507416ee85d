# The result of a sensitivity analysis, whichever estimator made its numbers.
#
# An estimator is a list of:
#   parameter  "gamma" or "delta": what is varied
#   at         a function of a grid (sensitivity-grid.R) and one of `assume`. It
#              gives a list of the matrices `estimate` and `std.error`, with a
#              row for each term and a column for each row of the grid, in which
#              NA says that a fit failed. By gamma it adds the grid of the
#              `delta` that follow. It may add further `columns` and logical
#              `cautions`: named lists, with a value for each row of the grid
#   terms, df  the coefficients' names, and their degrees of freedom
#   assume     the names of the assumptions, or NULL
#   scale      a typical size of the parameter
#   reach      how far from 0 tipping points are sought, in all groups or each
#   steps      those of the default grid of delta on each side, or NULL for 10
#   design     the analysis's matrix `x`, the model `terms` of its columns, its
#              `offset`, and the variables as a list of `columns`
#   group      NULL, or the factor of each row's group
#   recorded   whether each row's outcome is recorded
#   cautions   the `raised_cautions()` that hold for every value
#   facts      plain data from which the print and the report are worded
#
# A result keeps those facts in its attribute `settings`, and beside them:
#   parameter, level, df, assume, cautions
#   groups     the levels of `group`; `n` and `n_missing` count the rows of
#              each, and `complete` names those that have nothing missing
#   terms      the `describe_terms()`
#   is_mean    whether the one coefficient is the outcome's mean
#   effects    the coefficients that compare the groups
#   origin     the result's rows at 0
#   searched   for each group, the `gamma` and `delta` at the two ends of the
#              search for tipping points, and the coefficients that it `moves`

#' @param grid A `read_grid()`, and `level` that of the intervals.
#' @noRd
new_sensitivity <- function(estimator, grid, level) {
  worded <- c("terms", "group", "cautions", "facts")
  estimator[worded] <- rapply(estimator[worded], valid_text, how = "replace")
  settings <- describe_estimator(estimator, level)
  if (is.null(grid) && settings$parameter == "gamma") {
    grid <- default_gamma_grid(estimator)
  }
  answers <- length(estimator$terms) * max(length(estimator$assume), 1)
  check_result_size(NROW(grid) * answers, settings$parameter)
  rows_at <- remembering_rows(estimator, settings)
  search <- search_tipping(rows_at, search_ladder(estimator, grid), settings)
  settings[c("origin", "searched")] <- search[c("origin", "searched")]
  if (is.null(grid)) {
    grid <- grid_around(search$tipping, estimator, rows_at, settings)
  }
  rows <- check_fitted(rows_at(grid), settings)
  if (length(settings$assume) > 1L) {
    rows <- take(rows, order(match(rows$assume, settings$assume)))
  }
  structure(
    list2DF(rows),
    tipping = search$tipping, settings = settings,
    class = c("mar_sensitivity", "data.frame")
  )
}

#' The default grid of delta, which shows the nearest of the `tipping` points
#' @noRd
grid_around <- function(tipping, estimator, rows_at, settings) {
  tips <- tips_of_interest(tipping, estimator$terms, settings)
  # A far tipping point would crowd out a near one on the other side.
  distance <- abs(tips$delta)
  path <- paste(answer_keys(tips), tips$group)
  tips <- tips[distance <= 3 * vapply(split(distance, path), min, 0)[path], ]
  grid <- default_delta_grid(
    estimator, split(tips$delta, moving_group(tips, settings)),
    settings$n_missing == 0L
  )
  # A shift may take a mean out of its range, and the user did not ask for it.
  failed <- matrix(has_failed(rows_at(grid)), ncol = nrow(grid))
  grid[colSums(failed) == 0L, , drop = FALSE]
}

describe_estimator <- function(estimator, level) {
  design <- estimator$design
  groups <- levels(estimator$group)
  codes <- group_codes(estimator$group, length(estimator$recorded))
  n_missing <- tabulate(codes[!estimator$recorded], max(codes))
  c(estimator$facts, list(
    parameter = estimator$parameter, level = level,
    df = rep_len(estimator$df, length(estimator$terms)),
    assume = estimator$assume, cautions = estimator$cautions, groups = groups,
    n = tabulate(codes), n_missing = n_missing,
    complete = groups[n_missing == 0L],
    terms = describe_terms(estimator$terms, design),
    is_mean = identical(estimator$terms, "(Intercept)") &&
      is.null(design$offset),
    effects = group_contrasts(estimator$terms, design$x, codes)
  ))
}

#' What each coefficient stands for
#' @return A data frame with a row for each column of the design, `terms` or
#'   not: its `term`, the model's term as `variable`, and whether it is
#'   `reported`. If it is the difference between two values of that variable,
#'   they are its `level` and `reference`, which are otherwise NA. Such a
#'   difference `is_simple`, and so is the slope of a variable that is in no
#'   interaction.
#' @noRd
describe_terms <- function(terms, design) {
  variable <- gsub("`", "", design$terms, fixed = TRUE)
  level <- reference <- rep(NA_character_, length(variable))
  term <- valid_text(colnames(design$x))
  column <- gsub("`", "", term, fixed = TRUE)
  reported <- term %in% terms
  interactions <- grep(":", variable[reported], fixed = TRUE, value = TRUE)
  main <- setdiff(variable[reported], unlist(strsplit(interactions, ":")))
  if (!"(Intercept)" %in% colnames(design$x)) {
    main <- NULL
  }
  for (name in intersect(main, names(design$columns))) {
    values <- design$columns[[name]]
    # A number of more than two values usually shows that in its first rows.
    if (!is_categorical(values) && NROW(unique(utils::head(values))) > 2L) next
    first <- which(!duplicated(values))
    coding <- design$x[first, variable == name, drop = FALSE]
    # Only treatment contrasts compare one level with another.
    if (nrow(coding) == ncol(coding) + 1L && NCOL(values) == 1L &&
          all(coding %in% 0:1, colSums(coding) == 1, rowSums(coding) <= 1)) {
      values <- valid_text(as.character(values[first]))
      level[variable == name] <- values[max.col(t(coding), "first")]
      reference[variable == name] <- values[rowSums(coding) == 0]
    }
  }
  list2DF(list(
    term = term, variable = variable, reported = reported,
    level = level, reference = reference,
    is_simple = !is.na(level) | variable %in% main & variable == column
  ))
}

#' The `terms` whose columns of `x` vary between groups, but not within them
#' @noRd
group_contrasts <- function(terms, x, codes) {
  first <- match(seq_len(max(codes)), codes)
  names <- valid_text(colnames(x))
  Filter(function(term) {
    j <- match(term, names)
    values <- x[first, j]
    any(values != values[[1L]]) && all(x[, j] == values[codes])
  }, terms)
}

#' Whether a group has too few outcomes, or the study too few clusters
#' @param recorded A logical for each row, and `group` their factor or `NULL`.
#' @param sampling A list with the sampling fields.
#' @noRd
is_too_small <- function(recorded, group, sampling) {
  codes <- group_codes(group, length(recorded))
  any(tabulate(codes[recorded], max(codes)) < 10L) || has_few_clusters(sampling)
}

#' Whether a result's attributes still describe its rows
#'
#' Taking columns of a data frame keeps its class but not its other attributes.
#' Binding two results, or changing a column, keeps attributes that are stale.
#' @noRd
is_whole_analysis <- function(x) {
  settings <- attr(x, "settings")
  if (is.null(settings) || nrow(x) == 0L ||
        !all(names(settings$origin) %in% names(x))) {
    return(FALSE)
  }
  at_origin <- take(x, which(is_at_origin(x, settings)))
  known <- match(answer_keys(at_origin), answer_keys(settings$origin))
  all(x$term %in% settings$terms$term, x[["assume"]] %in% settings$assume) &&
    identical(at_origin$conf.low, settings$origin$conf.low[known])
}

#' Which of some `terms` a print, a plot or a report is about
#' @noRd
terms_of_interest <- function(terms, settings) {
  terms <- unique(terms)
  effects <- intersect(terms, settings$effects)
  if (length(effects) > 0L) {
    return(effects)
  }
  if (length(terms) > 1L) setdiff(terms, "(Intercept)") else terms
}

#' The positions of the groups whose missing values bear on a coefficient
#'
#' In a difference between two groups, a third takes no part, or next to none.
#' @noRd
groups_bearing_on <- function(term, settings) {
  moves <- vapply(settings$searched, function(one) term %in% one$moves, NA)
  about <- about_terms(term, settings)
  compared <- settings$groups %in% c(about$level, about$reference)
  if (term %in% settings$effects && sum(compared) == 2L) {
    moves <- moves & compared
  }
  which(moves)
}

#' The position of the group that moves at each tipping point, as a factor
#' @noRd
moving_group <- function(tips, settings) {
  factor(match(tips$group, settings$groups, 1L), seq_along(settings$searched))
}

#' The tipping points of the `terms_of_interest()`, in the groups that bear on
#' them
#' @noRd
tips_of_interest <- function(tipping, terms, settings) {
  wanted <- logical(nrow(tipping))
  moving <- moving_group(tipping, settings)
  for (term in terms_of_interest(terms, settings)) {
    wanted[tipping$term == term] <-
      moving[tipping$term == term] %in% groups_bearing_on(term, settings)
  }
  tipping[wanted, ]
}

#' What a result says of each of its terms of interest, under each assumption
#' @return A list of at `most` lists, each with the `term` and `assume`, and the
#'   data frames of its `rows` in the result, its `origin` and its `tips`.
#' @noRd
answers_of <- function(x, terms = NULL, most = Inf) {
  settings <- attr(x, "settings")
  if (is.null(terms)) {
    terms <- terms_of_interest(x$term, settings)
  }
  keys <- answer_keys(x)
  first <- which(!duplicated(keys) & x$term %in% terms)
  first <- utils::head(first[order(match(x$term[first], terms))], most)
  lapply(first, function(i) {
    own <- function(rows) rows[answer_keys(rows) == keys[[i]], ]
    tips <- own(attr(x, "tipping"))
    list(
      term = x$term[[i]], assume = x[["assume"]][i], rows = own(x),
      origin = own(settings$origin),
      tips = tips_of_interest(tips, x$term[[i]], settings)
    )
  })
}

answer_keys <- function(rows) {
  paste(rows$term, rows[["assume"]])
}

is_at_origin <- function(rows, settings) {
  rowSums(grid_of(rows, settings$parameter, settings$groups) != 0) == 0
}

#' Whether each row has a caution beyond those on the whole analysis
#' @noRd
has_own_caution <- function(rows, settings) {
  !rows$caution %in% c(caution_text(settings$cautions), NA)
}

#' The set of the cautions on the whole analysis, and on some of its rows
#' @param parts A list of lists that have the column `caution`.
#' @noRd
cautions_on <- function(settings, parts) {
  words <- unlist(lapply(parts, `[[`, "caution"))
  cautions <- c(settings$cautions, cautions_in(words))
  cautions[!duplicated(names(cautions))]
}

about_terms <- function(terms, settings) {
  take(settings$terms, match(terms, settings$terms$term))
}

reported_terms <- function(settings) {
  settings$terms$term[settings$terms$reported]
}

check_whole_analysis <- function(x, argument) {
  if (!is_whole_analysis(x)) {
    abort(
      "argument", "`", argument, "` has lost or changed what ",
      "`mar_sensitivity()` gave it. Use the result, or some of its rows."
    )
  }
}
