# Lints the sources, without building the package.
#   Rscript tools/lint.R            every step
#   Rscript tools/lint.R r format   some of: r, format, warnings, tidy
source("tools/setup.R")

source_files <- function(directories, pattern) {
  files <- list.files(directories, pattern, recursive = TRUE, full.names = TRUE)
  files[!startsWith(basename(files), "RcppExports.")]
}

# R --------------------------------------------------------------------------

top_level_names <- function(file) {
  assigns <- function(code) is.call(code) && identical(code[[1]], quote(`<-`))
  vapply(Filter(assigns, parse(file)), function(code) deparse1(code[[2]]), "")
}

# lintr reads one file at a time, so it is told of the names that scripts and
# tests get from the files beside them.
lint_directory <- function(files) {
  neighbours <- attach(NULL, name = "neighbours")
  on.exit(detach("neighbours"))
  known <- unlist(lapply(grep("[.]R$", files, value = TRUE), top_level_names))
  if (startsWith(files[1], "tests/")) {
    known <- c(known, getNamespaceExports("testthat"))
  }
  for (name in known) assign(name, function(...) NULL, neighbours)
  lints <- lapply(files, lintr::lint)
  for (found in unlist(lints, recursive = FALSE)) print(found)
  all(lengths(lints) == 0)
}

lint_r <- function() {
  install_requirements(c(declared(hard_fields), "lintr (>= 3.2.0)", "testthat"))
  # lintr looks the package's own functions up in its installed namespace.
  put_library_first(tempfile("library"))
  install_checkout("--fake", "--no-docs", "--no-byte-compile")
  directories <- c("R", "tests", "tools", "inst", "vignettes")
  files <- source_files(directories, "[.](R|Rmd)$")
  all(vapply(split(files, dirname(files)), lint_directory, NA))
}

# C++ ------------------------------------------------------------------------

run_program <- function(program, arguments) {
  if (!has_program(program)) {
    packages <- switch(program,
      "g++" = c("g++", "gcc-c++"),
      "clang++" = c("clang", "clang"),
      c(program, "clang-tools-extra")
    )
    install_system(packages[1], packages[2])
  }
  system2(program, shQuote(arguments)) == 0
}

# Other people's headers are system headers, whose warnings are not ours.
compile_flags <- function() {
  linked <- declared("LinkingTo")
  install_requirements(linked)
  headers <- file.path(find.package(required_name(linked)), "include")
  c(
    "-std=c++17", "-DEIGEN_DONT_PARALLELIZE",
    paste0("-isystem", c(R.home("include"), headers))
  )
}

for_each_unit <- function(check) {
  all(vapply(source_files("src", "[.]cpp$"), check, NA))
}

lint_format <- function() {
  files <- source_files(c("src", "inst"), "[.](cpp|h)$")
  run_program("clang-format", c("--dry-run", "--Werror", files))
}

lint_warnings <- function() {
  flags <- c(
    compile_flags(), "-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow",
    "-Wconversion", "-Wno-sign-conversion", "-Wold-style-cast", "-Wcast-qual",
    "-Wnon-virtual-dtor", "-Woverloaded-virtual", "-Wimplicit-fallthrough",
    "-Wformat=2", "-Wundef"
  )
  # g++ finds uninitialised values and overruns only as it optimises.
  optimise <- c("-O2", "-DNDEBUG", "-S", "-o", nullfile())
  for_each_unit(function(file) {
    run_program("g++", c(flags, optimise, file)) &
      run_program("clang++", c(flags, "-fsyntax-only", file))
  })
}

lint_tidy <- function() {
  flags <- compile_flags()
  for_each_unit(function(file) {
    run_program("clang-tidy", c("--quiet", file, "--", flags))
  })
}

lint_steps <- list(
  r = lint_r, format = lint_format, warnings = lint_warnings, tidy = lint_tidy
)
chosen_steps <- commandArgs(trailingOnly = TRUE)
if (length(chosen_steps) == 0) chosen_steps <- names(lint_steps)
if (!all(chosen_steps %in% names(lint_steps))) {
  give_up("The steps are: ", toString(names(lint_steps)), ".")
}
failed_steps <- Filter(function(step) {
  announce("Lint: ", step)
  !lint_steps[[step]]()
}, chosen_steps)
if (length(failed_steps) > 0) give_up("Lint failed: ", toString(failed_steps))
announce("Lint passed")
