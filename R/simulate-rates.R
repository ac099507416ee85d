#' Rejection rates of tests, by simulation
#'
#' Estimates the size and power of any tests on data from any generator, at
#' each row of a grid of settings. Use it to plan a study, or to see how a test
#' behaves on data like yours.
#'
#' @section Random numbers:
#' Each row of `grid` has its own L'Ecuyer-CMRG stream and each replicate its
#' own substream, and all tests see the same data sets. So a `seed` gives the
#' same numbers on any number of workers, adding a test does not change the
#' others, and a longer run begins with the data sets of a shorter one. Do not
#' call [set.seed()] in `generate`. The session's own random-number state is
#' left as it was.
#'
#' @section Workers and progress:
#' The work runs on your `future` plan: call `future::plan("multisession")`
#' first to use several cores. The workers get your attached packages, your
#' options and the global variables that your functions use, however they reach
#' them. What a function assigns outside itself stays on its worker. An
#' interactive session shows a progress bar once the work has lasted two
#' seconds; [progressr::handlers()] changes its style.
#'
#' @section Failures:
#' A replicate in which a test stops with an error, or gives `NA`, is counted in
#' `failed` and left out of that test's rate. The rate then describes only the
#' data sets on which the test works, and one warning says so. Warnings from
#' single replicates are counted, not shown. An error in `generate` stops the
#' simulation.
#'
#' @param generate A function that returns one data set, of any type. It is
#'   called with one row of `grid` as named arguments.
#' @param tests A named list of functions. Each takes a data set and returns a
#'   p-value, or a list with an element `p.value`, such as an `htest`.
#' @param grid A data frame with one row per setting, as from [expand.grid()].
#'   Factors are passed as strings, and a list column passes vectors or other
#'   objects. `NULL` calls `generate` with no arguments.
#' @param replicates The number of data sets for each row of `grid`.
#' @param seed A whole number.
#' @param sig.level A number between 0 and 1. A test rejects when its p-value is
#'   at most this.
#' @return A data frame of class `mar_simulation`, with a
#'   [plot][plot.mar_simulation] method and the attributes `seed` and
#'   `sig.level`, which [tidy()][tidy.mar_simulation] removes. It has a row for
#'   each setting and test, and the columns of `grid` followed by:
#'   \describe{
#'     \item{`test`}{The name of the test.}
#'     \item{`rate`}{The share of its p-values that rejected; `NA` if every
#'       replicate failed.}
#'     \item{`std.error`}{The binomial Monte Carlo error of `rate`. It is too
#'       small when `rate` is within a few replicates of 0 or 1.}
#'     \item{`replicates`, `failed`, `warned`}{How many replicates were run, how
#'       many gave no p-value, and in how many the generator or the test
#'       warned.}
#'     \item{`note`}{The first error, or else the first warning, or else `""`.}
#'   }
#' @seealso [mar_example1()] and [mar_example2()] for the paper's generators.
#' @examples
#' power <- mar_simulate(
#'   mar_example2,
#'   tests = list(
#'     S2 = function(data) {
#'       mar_score_test(y ~ x + I(x^2), data, propensity = ~x)
#'     }
#'   ),
#'   grid = expand.grid(gamma = c(0, 0.15, 0.3), n = c(200, 500)),
#'   replicates = 25, # use thousands in earnest
#'   seed = 1
#' )
#' power
#' plot(power)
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
