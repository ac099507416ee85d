#' Little's test of missing completely at random
#'
#' Tests whether the variables have the same means in every pattern of
#' missingness, as they do if values are missing completely at random (MCAR). A
#' large p-value does not establish MCAR, and a small one does not say whether
#' the data are missing at random: that is the question of [mar_score_test()].
#'
#' The means and covariances are estimated by normal maximum likelihood, with
#' the EM algorithm. The covariance is not rescaled by n / (n - 1), as it is in
#' some programs. With many more rows than columns the statistic is about
#' chi-squared. Its degrees of freedom are the sum of the patterns' numbers of
#' recorded columns, less the number of columns.
#'
#' Numbers, logicals and dates are used as they are. A factor, ordered or not,
#' enters as indicators of its levels, and so does a haven column whose every
#' value has a label. A level `NA` is missing, and text is refused. Constant and
#' empty columns are left out, as are empty rows, and columns that are collinear
#' with others missing in the same rows.
#'
#' @param data A data frame or a numeric matrix, with `NA` for missing values.
#'   Leave out identifiers.
#' @return An `htest`, with `statistic`, `parameter` (the degrees of freedom),
#'   `p.value`, `method`, `data.name`, the number of rows used `n`, their
#'   `n_patterns`, the names of the columns `dropped`, and the `iterations` of
#'   EM. [tidy()][tidy.mcar_little_test] gives it as a data frame.
#' @references Little, R. J. A. (1988). A test of missing completely at random
#'   for multivariate data with missing values. *Journal of the American
#'   Statistical Association*, 83, 1198-1202.
#'   \doi{10.1080/01621459.1988.10478722}
#' @examples
#' # Ozone is missing far more often in June than in the other months
#' mcar_little_test(airquality)
#' @export
mcar_little_test <- function(data) {
  if (missing(data) || !(is.data.frame(data) || is.matrix(data))) {
    abort("argument", "`data` must be a data frame or a numeric matrix.")
  }
  source <- short_expression(substitute(data))
  columns <- little_columns(data)
  varies <- vapply(columns, function(x) length(unique(x[!is.na(x)])) > 1L, NA)
  if (!all(varies)) {
    warn(
      "constant", "Left out ", enumerate(names(columns)[!varies]), ", for ",
      "being constant or wholly missing. The test compares means, which needs ",
      "two distinct recorded values."
    )
  }
  x <- little_matrix(columns[varies], nrow(data))
  fit <- fit_little(x)

  with_version(structure(
    list(
      statistic = c(`X-squared` = fit$statistic),
      parameter = c(df = fit$df),
      p.value = stats::pchisq(fit$statistic, fit$df, lower.tail = FALSE),
      method = paste0(
        "Little's test of missing completely at random",
        if (any(vapply(columns[varies], nlevels, 1L) > 2L)) {
          ", with factors as indicators"
        }
      ),
      data.name = if (is.null(source)) "data" else variable_name(source),
      n = nrow(x), n_patterns = fit$patterns,
      dropped = setdiff(names(columns), colnames(x)),
      iterations = fit$iterations
    ),
    class = c("mcar_little_test", "htest")
  ))
}

#' @return A named list of double vectors and factors, some with `NA`.
#' @noRd
little_columns <- function(data) {
  if (nrow(data) == 0L) {
    abort("no_rows", "There are no rows to test.")
  }
  columns <- as.list(if (is.matrix(data)) as.data.frame(data) else data)
  columns <- Map(function(column, name) {
    column <- without_na_level(plain_variable(column, name))
    check_column(column, name, nrow(data))
    if (is.character(column) && !all(is.na(column))) {
      abort(
        "column", enumerate(name), " is text. Leave it out if it is an ",
        "identifier, make it a factor if it holds categories, or read it in ",
        "as numbers and NA.",
        if (hides_numbers(distinct_text(column))) {
          paste0(" ", number_remedy(distinct_text(column)))
        }
      )
    }
    check_covariate(column[!is.na(column)], name)
    if (is.numeric(column)) {
      warn_about_codes(c(column), name, is_covariate = !anyNA(column))
    }
    column
  }, columns, make.unique(names(columns)))
  if (!anyNA(columns, recursive = TRUE)) {
    abort("none_missing", none_missing_message("data"))
  }
  numbers_and_factors(stats::setNames(columns, make.unique(names(columns))))
}

#' The standardised matrix that the core takes
#'
#' The statistic is unchanged by any linear recoding of columns that are missing
#' together. So each such group is made orthonormal, which removes their scales
#' and any collinearity among them.
#' @return A matrix with no empty row, whose columns are named after the
#'   variables that they came from.
#' @noRd
little_matrix <- function(columns, n) {
  recorded <- lapply(columns, function(column) which(!is.na(column)))
  row_sets <- unique(recorded)
  used <- which(tabulate(as.integer(unlist(row_sets)), n) > 0L)
  # With a single pattern there is no second mean to compare with the first.
  if (all(lengths(row_sets) == length(used))) {
    abort_nothing_to_compare()
  }
  widths <- vapply(columns, function(x) {
    if (is.factor(x)) sum(tabulate(x) > 0L) - 1L else 1L
  }, 1L)
  check_little_width(widths, length(used))

  groups <- lapply(row_sets, function(rows) {
    members <- vapply(recorded, identical, NA, rows)
    check_little_width(widths[members], length(rows))
    block <- span_variables(lapply(columns[members], `[`, rows))
    colnames(block) <- names(columns)[members][attr(block, "owners")]
    block[match(used, rows), , drop = FALSE]
  })
  do.call(cbind, groups)
}

check_little_width <- function(widths, n) {
  if (sum(widths) > min(n - 2L, default_control$max_columns)) {
    abort(
      "too_many_columns", "Little's test cannot fit ",
      count_of(sum(widths), "column"), " to ", count_of(n, "recorded row"),
      ". Leave out identifiers and rarely recorded variables, among ",
      enumerate(names(sort(widths, decreasing = TRUE))), "."
    )
  }
}

abort_nothing_to_compare <- function() {
  abort(
    "no_information", "No variable is recorded in more than one pattern of ",
    "missingness, so there are no means to compare. Add a variable that is ",
    "recorded both where others are and where they are not."
  )
}

#' The core's test of a `little_matrix()`, or the error that says why it failed
#' @noRd
fit_little <- function(x, max_iterations = 20000L) {
  fit <- core_little_test(x, tolerance = 1e-9, max_iterations)
  if (is.null(fit[["status"]])) {
    return(fit)
  }
  switch(fit$status,
    no_information = abort_nothing_to_compare(),
    singular = abort(
      "collinear", "The other columns determine ",
      enumerate(colnames(x)[fit$column]), " exactly in the rows that ",
      "record them all, so the covariance is singular. Leave out totals, ",
      "copies and rarely recorded variables, or merge a factor's rare levels."
    ),
    convergence = abort(
      "convergence", "The EM fit did not converge in ",
      count_of(max_iterations, "step"), ". Leave out the variables that are ",
      "most rarely recorded."
    )
  )
}

#' Results as data frames
#'
#' @param x A result of [mcar_little_test()], [mar_instrument_test()],
#'   [mar_simulate()] or [mar_power()].
#' @param ... Unused.
#' @return A plain data frame.
#' * A test has one row of `statistic`, `p.value`, `parameter` (the degrees of
#'   freedom, or `NA`) and `method`.
#' * A simulation has its own rows and columns.
#' * A power calculation has a row of `n`, `gamma`, `odds.ratio`, `sig.level`,
#'   `power`, `negative.gamma` and `caution` for each value asked for. What does
#'   not apply is `NA`.
#'
#' A `caution` is `""` if there is none.
#' @examples
#' tidy(mcar_little_test(airquality))
#' @export
tidy.mcar_little_test <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  test_row(x)
}
