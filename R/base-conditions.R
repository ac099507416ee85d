#' Signal an error of class `marscore_error_<kind>`
#' @param kind A string, or several.
#' @param ... Pieces of the message, pasted together.
#' @noRd
abort <- function(kind, ...) {
  stop(errorCondition(
    paste0(...),
    class = c(paste0("marscore_error_", kind), "marscore_error")
  ))
}

#' Signal a warning of class `marscore_warning_<kind>`
#' @inheritParams abort
#' @noRd
warn <- function(kind, ...) {
  warning(warningCondition(
    paste0(...),
    class = c(paste0("marscore_warning_", kind), "marscore_warning")
  ))
}

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("package", "Install the package ", package, " to use ", purpose, ".")
  }
}

#' Evaluate `code`, turning the package's conditions into a note
#' @return A list of the `value`, `NULL` after an error, and the `note` or `NA`.
#' @noRd
with_notes <- function(code) {
  seen <- new.env()
  seen$note <- NA_character_
  add <- function(condition) {
    seen$note <- join_notes(seen$note, conditionMessage(condition))
    NULL
  }
  value <- withCallingHandlers(
    tryCatch(code, marscore_error = add),
    marscore_warning = function(condition) {
      add(condition)
      invokeRestart("muffleWarning")
    }
  )
  list(value = value, note = seen$note)
}

#' @param first,second Character vectors, `NA` where there is nothing to say.
#' @noRd
join_notes <- function(first, second) {
  second <- rep_len(second, length(first))
  both <- !is.na(first) & !is.na(second)
  second[both] <- paste(first[both], second[both])
  second[is.na(second)] <- first[is.na(second)]
  second
}

#' Evaluate `code`, and name it as `what` if it fails
#' @noRd
call_user <- function(code, what) {
  tryCatch(code, error = function(condition) {
    abort("user_function", what, " failed: ", conditionMessage(condition))
  })
}

#' Make a function of the parameters safe for the core to call
#' @param fun A function of a numeric vector, and `what` its name in messages.
#' @param n The number of values that it must return.
#' @param may_be_constant Whether one value may stand for all.
#' @noRd
row_callback <- function(fun, what, n, may_be_constant = FALSE) {
  function(theta) {
    # A trial step may leave the function's domain. The NaN rejects the step.
    values <- call_user(suppressWarnings(fun(theta)), what)
    lengths <- c(n, if (may_be_constant) 1L)
    if (!is.numeric(values) || !length(values) %in% lengths) {
      abort(
        "user_function", what, " must give one number for each of ",
        count_of(n, "row"), ", but gave ", count_of(length(values), "value"),
        " of type ", typeof(values), "."
      )
    }
    rep_len(as.double(values), n)
  }
}
