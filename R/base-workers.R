# Work shared among the workers of the user's future plan.

#' `lapply()` on the user's future plan, with progress
#'
#' Each chunk is one future, which is sent that chunk, `fun` and `...`, and
#' runs in a copy of the user's session (base-session.R).
#'
#' @param chunks A list. A future costs tens of milliseconds, so a chunk should
#'   hold more work than that.
#' @param fun A function of a chunk and `...`. Define it at the top level of
#'   the package: a closure would take its maker's frame to every worker. If it
#'   draws random numbers it must set its own seed.
#' @return A list with the order and names of `chunks`.
#' @noRd
map_chunks <- function(chunks, fun, ...) {
  restore_random_state <- save_random_state()
  on.exit(restore_random_state())
  tryCatch(
    with_default_progress(launch_chunks(chunks, fun, list(...))),
    FutureError = function(error) {
      abort(
        "worker", "A parallel worker stopped before it finished, so there is ",
        "no result. It may have run out of memory. Start new workers with ",
        "`future::plan()`, perhaps fewer, or use ",
        "`future::plan(\"sequential\")`.\nThe future package reported: ",
        conditionMessage(error)
      )
    }
  )
}

launch_chunks <- function(chunks, fun, arguments) {
  advance <- progressr::progressor(along = chunks)
  # Reading the user's functions also forces any lazy arguments that they hold.
  # That is done under every plan, so that each gives the same numbers.
  likely <- names_reached(list(chunks, fun, arguments))
  if (inherits(future::plan(), "sequential")) {
    return(lapply(chunks, run_chunk, fun, arguments, advance, session = NULL))
  }
  session <- with_globals(describe_session(), likely)
  # future attaches itself to any process in which it evaluates something.
  if (!"future" %in% .packages()) {
    on.exit(detach_packages("future"))
  }
  results <- stats::setNames(vector("list", length(chunks)), names(chunks))
  waiting <- seq_along(chunks)
  while (length(waiting) > 0L) {
    results[waiting] <- future.apply::future_lapply(
      chunks[waiting], run_chunk,
      fun = fun, arguments = arguments, advance = advance, session = session,
      future.chunk.size = 1L, future.seed = NULL, future.globals = FALSE,
      future.envir = topenv()
    )
    waiting <- which(vapply(results, inherits, NA, "marscore_unsent"))
    session <- with_globals(session, vapply(results[waiting], `[[`, "", "name"))
  }
  results
}

#' @return The value of `fun`, or the condition that names a global it lacked.
#' @noRd
run_chunk <- function(chunk, fun, arguments, advance, session) {
  leave_session <- enter_session(session)
  on.exit(leave_session())
  # Passing `...` on keeps the data out of the calls that a traceback prints.
  apply_fun <- function(...) fun(chunk, ...)
  tryCatch({
    result <- do.call(apply_fun, arguments, quote = TRUE)
    advance()
    result
  }, marscore_unsent = identity)
}

#' `lapply()` in this process, with progress
#'
#' For work on one of the core's handles, which cannot be sent to a worker.
#' @param is_long Whether the work may be long enough to repay the reporting.
#' @noRd
map_here <- function(items, fun, is_long) {
  if (!is_long) {
    return(lapply(items, fun))
  }
  run <- function() {
    advance <- progressr::progressor(along = items)
    lapply(items, function(item) {
      result <- fun(item)
      advance()
      result
    })
  }
  with_default_progress(run())
}

#' Evaluate `expr`, showing its progress once it has run for two seconds
#'
#' progressr shows nothing until asked. This asks on behalf of an interactive
#' user who has made no choice of their own.
#' @noRd
with_default_progress <- function(expr) {
  if (!getOption("progressr.enable", interactive()) || user_has_progress()) {
    return(expr)
  }
  # progressr sets this to 0 as it loads, so 0 is nobody's choice.
  delay <- getOption("progressr.enable_after", 0)
  old <- options(progressr.enable_after = if (delay > 0) delay else 2)
  on.exit(options(old))
  progressr::with_progress(expr)
}

user_has_progress <- function() {
  is_progress_scope <- function(frame) {
    caller <- sys.function(frame)
    identical(caller, progressr::with_progress) ||
      identical(caller, progressr::without_progress)
  }
  isTRUE(progressr::handlers(global = NA)) ||
    any(vapply(seq_len(sys.nframe()), is_progress_scope, NA))
}
