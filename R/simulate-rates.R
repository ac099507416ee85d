#' Rejection rates of tests, by simulation
#'
#' Estimates the size and power of any tests on data from any generator, at each
#' row of a grid of settings.
#'
#' All tests see the same data sets, and each replicate has its own
#' L'Ecuyer-CMRG substream. So a `seed` gives the same numbers on any number of
#' workers, adding a test does not change the others, and a longer run begins
#' with the data sets of a shorter one. Do not call [set.seed()] in `generate`.
#' The session's own random numbers are left as they were.
#'
#' To use several cores, call `future::plan("multisession")` first. The workers
#' get your attached packages, options and global variables, but what a function
#' assigns outside itself stays on its worker. [progressr::handlers()] styles
#' the progress bar.
#'
#' A replicate in which a test stops or gives `NA` is left out of that test's
#' rate, with one warning for all. An error in `generate` stops the simulation.
#'
#' @param generate A function that returns one data set, of any type. It is
#'   called with one row of `grid` as named arguments.
#' @param tests A named list of functions. Each takes a data set and returns a
#'   p-value, or a list with an element `p.value`.
#' @param grid A data frame with a row for each setting, or `NULL` for no
#'   arguments. Factors are passed as strings, and a list column passes other
#'   objects.
#' @param replicates The number of data sets for each row of `grid`.
#' @param seed A whole number.
#' @param sig.level A number between 0 and 1. A test rejects when its p-value is
#'   at most this.
#' @return A data frame of class `mar_simulation`, with the attributes `seed`
#'   and `sig.level`. It has a row for each setting and `test`, with the columns
#'   of `grid` and
#'   \describe{
#'     \item{`rate`, `std.error`}{The share that rejected, or `NA` if all
#'       failed, and its binomial Monte Carlo error, which is too small near 0
#'       or 1.}
#'     \item{`replicates`, `failed`, `warned`}{How many replicates were run,
#'       gave no p-value, and gave a warning.}
#'     \item{`note`}{The first error, or else the first warning, or else `""`.}
#'   }
#' @seealso [plot.mar_simulation()], [tidy.mar_simulation()], [mar_example1()]
#' @examples
#' s2 <- function(data) mar_score_test(y ~ x + I(x^2), data, propensity = ~x)
#' mar_simulate(
#'   mar_example2, list(S2 = s2), grid = data.frame(gamma = c(0, 0.3)),
#'   replicates = 25 # use thousands in earnest
#' )
#' @export
mar_simulate <- function(generate, tests, grid = NULL, replicates = 1000,
                         seed = 1,
                         sig.level = 0.05) { # nolint: object_name_linter.
  check_tests(tests)
  grid <- as_settings(grid)
  check_generator(generate, names(grid))
  check_count(replicates, "replicates")
  if (!is_number(seed) || seed != round(seed) ||
        abs(seed) > .Machine$integer.max) {
    abort("argument", "`seed` must be one whole number.")
  }
  check_number(sig.level, "sig.level", above = 0, below = 1)

  batches <- plan_batches(grid, replicates, seed)
  tallies <- map_chunks(
    batches, run_batch,
    generate = generate, tests = tests, level = sig.level
  )
  rows <- rep(seq_len(nrow(grid)), each = length(tests))
  result <- cbind(
    grid[rows, , drop = FALSE],
    test = rep(names(tests), nrow(grid)),
    pool_tallies(do.call(rbind, tallies), as.integer(replicates))
  )
  rownames(result) <- NULL
  warn_of_failures(result)
  with_version(structure(
    result,
    class = c("mar_simulation", "data.frame"),
    seed = seed, sig.level = sig.level
  ))
}

simulation_columns <- c(
  "test", "rate", "std.error", "replicates", "failed", "warned", "note"
)

check_tests <- function(tests) {
  if (!is.list(tests) || length(tests) == 0L || !has_distinct_names(tests) ||
        !all(vapply(tests, is.function, NA))) {
    abort(
      "argument", "`tests` must be a list of functions, each with its own ",
      "name, such as `list(S2 = function(data) mar_score_test(y ~ x, data))`."
    )
  }
}

#' @return `grid` as a plain data frame, with strings in place of factors.
#' @noRd
as_settings <- function(grid) {
  if (is.null(grid)) {
    return(data.frame(row.names = 1L))
  }
  if (!is.data.frame(grid) || nrow(grid) == 0L || !has_distinct_names(grid)) {
    abort(
      "argument", "`grid` must be a data frame with at least one row and ",
      "distinct column names, as from `expand.grid()`."
    )
  }
  taken <- intersect(names(grid), simulation_columns)
  if (length(taken) > 0L) {
    abort(
      "argument", "The result has its own column ", enumerate(taken),
      ". Use another name in `grid` and `generate`."
    )
  }
  nested <- !vapply(grid, function(column) is.null(dim(column)), NA)
  if (any(nested)) {
    abort(
      "argument", "Column ", enumerate(names(grid)[nested]), " of `grid` has ",
      "columns of its own. Use a list column to pass a vector."
    )
  }
  columns <- lapply(grid, function(column) {
    if (is.factor(column)) as.character(column) else column
  })
  list2DF(columns, nrow(grid))
}

check_generator <- function(generate, settings) {
  if (!is.function(generate)) {
    abort("argument", "`generate` must be a function that returns a data set.")
  }
  accepted <- names(formals(args(generate)))
  unknown <- setdiff(settings, accepted)
  if (length(unknown) > 0L && !"..." %in% accepted) {
    abort(
      "argument", "`generate` has no argument ", enumerate(unknown),
      ". Every column of `grid` must be one of its arguments."
    )
  }
}

#' Add up the batches' tallies for each setting and test
#' @param tallies The rows of all the results of `run_batch()`, in order.
#' @noRd
pool_tallies <- function(tallies, replicates) {
  total <- function(count) as.vector(rowsum(count, tallies$result_row))
  first <- function(text) {
    given <- nzchar(text)
    text[given][match(seq_along(failed), tallies$result_row[given])]
  }
  failed <- total(tallies$failed)
  usable <- ifelse(failed < replicates, replicates - failed, NA)
  rate <- total(tallies$rejected) / usable
  note <- ifelse(failed > 0L, first(tallies$error), first(tallies$warning))
  data.frame(
    rate = rate, std.error = sqrt(rate * (1 - rate) / usable),
    replicates = replicates, failed = failed, warned = total(tallies$warned),
    note = ifelse(is.na(note), "", note)
  )
}

warn_of_failures <- function(result) {
  failing <- result[result$failed > 0L, ]
  if (nrow(failing) > 0L) {
    warn(
      "failed_replicates", "Test ", enumerate(unique(failing$test)),
      " gave no p-value in ", count_of(sum(failing$failed), "replicate"),
      ", which the rates leave out. See the columns `failed` and `note`. ",
      "The first failure was: ", failing$note[1L]
    )
  }
}

#' @rdname tidy.mcar_little_test
#' @export
tidy.mar_simulation <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  list2DF(unclass(x)[names(x)], nrow(x))
}
