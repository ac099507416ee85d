# Installs what the scripts in this directory need. They all run from the top of
# the checkout, and write nothing into it.

options(warn = 1, timeout = max(300, getOption("timeout")))

announce <- function(...) cat(paste0("\n== ", ..., "\n"))

give_up <- function(...) stop(..., call. = FALSE)

has_program <- function(name) nzchar(Sys.which(name))

core_count <- function() {
  getOption("Ncpus", max(1, parallel::detectCores(), na.rm = TRUE))
}

# `output` is as system2()'s `stdout`, and takes both streams.
r_cmd <- function(..., output = "") {
  r <- file.path(R.home("bin"), "R")
  system2(r, c("CMD", shQuote(c(...))), stdout = output, stderr = output)
}

# Child processes find the library through R_LIBS.
put_library_first <- function(path) {
  dir.create(path, recursive = TRUE, showWarnings = FALSE)
  if (file.access(path, 2) != 0) {
    give_up("Cannot write to ", path, ". Set R_LIBS_USER to a writable folder.")
  }
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

use_writable_library <- function() {
  writable <- .libPaths()[file.access(.libPaths(), 2) == 0]
  personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]]
  put_library_first(c(writable, path.expand(personal))[1])
}

repositories <- function() {
  repos <- getOption("repos")
  if (length(repos) == 0) repos <- c(CRAN = "@CRAN@")
  first_mirror <- utils::getCRANmirrors(local.only = TRUE)$URL[1]
  replace(repos, repos == "@CRAN@", first_mirror)
}

# System packages ------------------------------------------------------------

# `debian` and `fedora` name the same software in the two distributions.
install_system <- function(debian, fedora) {
  if (length(debian) == 0) {
    return(invisible())
  }
  commands <- if (has_program("apt-get")) {
    install <- "env DEBIAN_FRONTEND=noninteractive apt-get install -y"
    c("apt-get update", paste(c(install, debian), collapse = " "))
  } else if (has_program("dnf")) {
    paste(c("dnf install -y", fedora), collapse = " ")
  } else {
    give_up("Install what Debian calls ", toString(debian), ", and try again.")
  }
  announce("Installing system packages: ", toString(debian))
  sudo <- if (Sys.info()[["effective_user"]] != "root") "sudo -n "
  possible <- is.null(sudo) || has_program("sudo")
  if (!possible || system(paste0(sudo, commands, collapse = " && ")) != 0) {
    give_up(
      "System packages are lacking. Run this, and try again:\n  ",
      paste("sudo", commands, collapse = " && ")
    )
  }
}

# The system libraries that our dependencies compile against.
system_libraries <- utils::read.table(header = TRUE, text = "
  package     header              debian       fedora
  data.table  zlib.h              zlib1g-dev   zlib-devel
  haven       zlib.h              zlib1g-dev   zlib-devel
  writexl     zlib.h              zlib1g-dev   zlib-devel
  fs          uv.h                libuv1-dev   libuv-devel
  xml2        libxml/parser.h     libxml2-dev  libxml2-devel
")

has_header <- function(header) {
  probe <- tempfile(fileext = ".c")
  writeLines(sprintf("#include <%s>", header), probe)
  setting <- function(name) r_cmd("config", name, output = TRUE)
  command <- paste(
    setting("CC"), setting("CPPFLAGS"), "-I/usr/include/libxml2 -E",
    shQuote(probe)
  )
  system(command, ignore.stdout = TRUE, ignore.stderr = TRUE) == 0
}

# Elsewhere than on Linux, packages come built or the toolchain has the headers.
install_system_libraries <- function(packages) {
  if (Sys.info()[["sysname"]] == "Linux") {
    needed <- system_libraries[system_libraries$package %in% packages, ]
    lacking <- needed[!vapply(needed$header, has_header, NA), ]
    install_system(unique(lacking$debian), unique(lacking$fedora))
  }
}

# R packages -----------------------------------------------------------------

hard_fields <- c("Depends", "Imports", "LinkingTo")

# A requirement is written as in DESCRIPTION: "name" or "name (>= version)".
split_requirements <- function(fields) {
  entries <- unlist(strsplit(fields[!is.na(fields)], ","), use.names = FALSE)
  entries <- trimws(gsub("\\s+", " ", entries))
  entries[nzchar(entries)]
}

declared <- function(fields) split_requirements(read.dcf("DESCRIPTION", fields))

required_name <- function(requirement) sub(" ?[(].*", "", requirement)

# Loads nothing, so that a package can be replaced and then used.
is_met <- function(requirement) {
  name <- required_name(requirement)
  version <- if (name == "R") {
    getRversion()
  } else if (length(find.package(name, quiet = TRUE)) > 0) {
    utils::packageVersion(name)
  }
  pattern <- "[(] ?([<>=!]+) ?([^ )]+)"
  bound <- regmatches(requirement, regexec(pattern, requirement))[[1]]
  !is.null(version) &&
    (length(bound) == 0 || match.fun(bound[2])(version, bound[3]))
}

unmet <- function(requirements) Filter(Negate(is_met), requirements)

# The packages that are missing or too old, for us or for one another.
installation_plan <- function(requirements, available) {
  plan <- character()
  repeat {
    added <- setdiff(required_name(unmet(requirements)), plan)
    if (length(added) == 0) {
      return(list(packages = plan, requirements = unique(requirements)))
    }
    absent <- setdiff(added, rownames(available))
    if (length(absent) > 0) {
      give_up(
        toString(repositories()), " cannot supply ", toString(absent),
        " for R ", getRversion(), ". Check the network, or use a newer R."
      )
    }
    plan <- c(plan, added)
    requirements <- c(
      requirements, split_requirements(available[added, hard_fields])
    )
  }
}

install_requirements <- function(requirements) {
  use_writable_library()
  if (length(unmet(requirements)) == 0) {
    return(invisible())
  }
  available <- utils::available.packages(repos = repositories())
  plan <- installation_plan(requirements, available)
  install_system_libraries(plan$packages)
  announce("Installing into ", .libPaths()[1], ": ", toString(plan$packages))
  # Other packages' compilers print megabytes, of use only if one fails.
  logs <- tempfile("logs")
  utils::install.packages(
    plan$packages,
    repos = repositories(), dependencies = FALSE, Ncpus = core_count(),
    quiet = TRUE, keep_outputs = logs
  )
  # install.packages() only warns of a failure.
  failed <- unmet(plan$requirements)
  if (length(failed) > 0) {
    shown <- file.path(logs, paste0(unique(required_name(failed)), ".out"))
    for (log in shown[file.exists(shown)]) writeLines(readLines(log))
    give_up("Could not install ", toString(failed), ". See the output above.")
  }
}

# Installs marscore, without its vignettes, into the first library. It builds
# from a copy, so that object files are neither left behind nor reused.
install_checkout <- function(...) {
  copy <- tempfile("marscore")
  dir.create(copy)
  parts <- c("DESCRIPTION", "NAMESPACE", "R", "src", "man", "inst", "data")
  file.copy(parts, copy, recursive = TRUE)
  announce("Installing marscore into ", .libPaths()[1])
  log <- tempfile()
  arguments <- c("INSTALL", "--preclean", "-l", .libPaths()[1], ..., copy)
  if (r_cmd(arguments, output = log) != 0) {
    writeLines(readLines(log))
    give_up("Could not install marscore. See the output above.")
  }
}
