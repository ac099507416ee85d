# The user's session: its random numbers, which are left as they were, and its
# globals, attached packages and options, which a worker must see too.
#
# No reading of code finds every global that it uses. So a worker is sent those
# that the code names, and each of the others becomes a trap there. A trap stops
# the work and gives its name, and that global is sent with the next try.

#' @return A function that puts the generator's kind and state back as they
#'   are now, including the state of never having been used.
#' @noRd
save_random_state <- function() {
  global <- globalenv()
  state <- global$.Random.seed
  kind <- RNGkind()
  function() {
    if (is.null(state)) {
      # Going back to the "Rounding" sampler repeats a warning already given.
      suppressWarnings(RNGkind(kind[1L], kind[2L], kind[3L]))
      rm(".Random.seed", envir = global)
    } else {
      global$.Random.seed <- state
      RNGkind() # makes R read the kind from the state
    }
    invisible()
  }
}

#' What a worker needs in order to look like this process
#' @return A list of the `process`, its `options`, its attached `packages`, the
#'   `names` of all its globals, and an empty list for the `globals` to send.
#' @noRd
describe_session <- function() {
  own <- which(!grepl("^package:|^Autoloads$", search()))
  names <- unique(unlist(lapply(own, ls, all.names = TRUE)))
  settings <- Filter(is.atomic, options())
  list(
    process = this_process(), packages = .packages(), globals = list(),
    options = settings[!grepl(process_options, names(settings))],
    names = names[!grepl(process_globals, names)]
  )
}

this_process <- function() c(Sys.info()[["nodename"]], Sys.getpid(), tempdir())

# Each process has its own of these, for R, future and methods to work with.
process_globals <- "^([.]Random[.]seed$|[.]{3}future|[.]__)"
process_options <- paste0(
  "^(future|parallelly|progressr)[.]|",
  "^(mc.cores|Ncpus|warn|echo|verbose|device|showErrorCalls)$"
)

#' A session that also sends those of some `names` that are globals
#' @noRd
with_globals <- function(session, names) {
  names <- intersect(names, session$names)
  session$globals[names] <- lapply(names, value_of, globalenv())
  session
}

#' The names in the user's functions and formulas that a value leads to
#' @param seen An environment that lists the `functions` already read.
#' @noRd
names_reached <- function(value, seen = new.env()) {
  read <- function(part) {
    if (is.call(part)) {
      return(all.names(part))
    }
    is_seen <- any(vapply(seen$functions, identical, NA, part))
    if (is_seen || !is_user_function(part)) {
      return(NULL)
    }
    seen$functions <- c(seen$functions, part)
    used <- names_used(part)
    # The name that follows an arrow is the function's own variable.
    used <- setdiff(used, used[which(used == "<-") + 1L])
    c(used, names_reached(lapply(used, value_of, environment(part)), seen))
  }
  unique(unname(rapply(list(value), read, c("function", "formula", "call"))))
}

#' Make this process look like a `describe_session()`, unless it is that one
#' @return A function that undoes it.
#' @noRd
enter_session <- function(session) {
  if (is.null(session) || identical(session$process, this_process())) {
    return(invisible)
  }
  global <- globalenv()
  attached <- rev(setdiff(session$packages, .packages()))
  for (package in attached) {
    # If a package is lacking here, so are its functions, and R says so.
    try(suppressMessages(attachNamespace(package)), silent = TRUE)
  }
  previous <- options(session$options)
  hidden <- mget(intersect(session$names, names(global)), global)
  rm(list = names(hidden), envir = global)
  list2env(session$globals, global)
  for (name in setdiff(session$names, names(session$globals))) {
    makeActiveBinding(name, trap_for(name), global)
  }
  function() {
    rm(list = intersect(session$names, names(global)), envir = global)
    list2env(hidden, global)
    # A package that was loaded meanwhile needs the options that it then found.
    options(Filter(Negate(is.null), previous))
    detach_packages(rev(attached))
  }
}

detach_packages <- function(packages) {
  for (place in intersect(paste0("package:", packages), search())) {
    suppressWarnings(detach(place, character.only = TRUE, force = TRUE))
  }
}

# The condition is not an error, so that a `try()` of the user's lets it pass.
trap_for <- function(name) {
  force(name)
  function(value) {
    stop(structure(
      list(message = paste(name, "was not sent to this worker"), name = name),
      class = c("marscore_unsent", "condition")
    ))
  }
}
