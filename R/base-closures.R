# The user's functions, cut loose from the frames that they were made in.

#' Copy into a small environment just what some code needs from its own
#'
#' A stored result keeps this in place of the caller's frame, so that it stays
#' small and still works in another process.
#' @param names The names that the code uses.
#' @param env The environment in which it finds them.
#' @param copies An environment whose list `made` pairs each function copied so
#'   far with its copy, so that recursive functions are copied once.
#' @param into The environment to fill.
#' @noRd
needed_objects <- function(names, env, copies = new.env(),
                           into = new.env(parent = topenv(env))) {
  for (name in names) {
    value <- value_of(name, env)
    if (!is.null(value) && !identical(value, get0(name, baseenv()))) {
      into[[name]] <- self_contained(value, copies)
    }
  }
  into
}

#' A user's function with only the objects that it needs; anything else as it is
#' @noRd
self_contained <- function(value, copies = new.env()) {
  # An S4 generic dispatches through its environment, so it must keep it.
  if (!is_user_function(value) || isS4(value)) {
    return(value)
  }
  for (pair in copies$made) {
    if (identical(pair$original, value)) {
      return(pair$copy)
    }
  }
  copy <- utils::removeSource(value)
  environment(copy) <- new.env(parent = topenv(environment(value)))
  copies$made <- c(copies$made, list(list(original = value, copy = copy)))
  needed_objects(
    unique(names_used(value)), environment(value), copies, environment(copy)
  )
  copy
}

is_user_function <- function(value) {
  typeof(value) == "closure" && !isNamespace(environment(value))
}

#' The names in a function's code, in their order, other than its arguments
#' @noRd
names_used <- function(fun) {
  used <- unlist(lapply(c(formals(fun), body(fun)), all.names))
  used[!used %in% c(names(formals(fun)), "")]
}

#' What a name means in an environment, or `NULL`
#' @noRd
value_of <- function(name, env) {
  # An argument that was never given has no value.
  tryCatch(get0(name, env), error = function(condition) NULL)
}
