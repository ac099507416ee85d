# Runs the tests under AddressSanitizer and UBSan, with the assertions of Eigen
# and the standard library on. Needs Linux and g++, but no special build of R.
#   Rscript tools/sanitize.R
source("tools/setup.R")
source("tools/verdict.R")

runtime <- function(name) {
  path <- system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
  if (!file.exists(path)) give_up("g++ lacks ", name, ".")
  path
}
# R itself is not instrumented, so ASan must be loaded before it. So must
# libstdc++, or ASan cannot intercept C++ exceptions.
preload <- paste(runtime("libasan.so"), runtime("libstdc++.so"))

install_requirements(declared(c(hard_fields, "Suggests")))
put_library_first(tempfile("library"))
makevars <- tempfile()
writeLines(con = makevars, c(
  "CXX17 = g++ -fsanitize=address,undefined,float-cast-overflow",
  "CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -fno-sanitize-recover=all",
  "CXX17FLAGS += -UNDEBUG -D_GLIBCXX_ASSERTIONS"
))
Sys.setenv(R_MAKEVARS_USER = makevars)
install_checkout("--no-test-load")

workspace <- tempfile("sanitize")
dir.create(workspace)
invisible(file.copy("tests", workspace, recursive = TRUE))
setwd(file.path(workspace, "tests"))
# Reports go to files, so that those of worker processes are seen too. Leaks are
# not sought, because R does not free its memory on exit.
logging <- paste0("log_path=", file.path(workspace, "report"))
announce("Testing under the sanitizers")
status <- system2("env", shQuote(c(
  "NOT_CRAN=true",
  paste0("LD_PRELOAD=", preload),
  paste0("ASAN_OPTIONS=detect_leaks=0:handle_abort=1:", logging),
  paste0("UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1:", logging),
  file.path(R.home("bin"), "Rscript"), "testthat.R"
)), stdout = "testthat.Rout", stderr = "testthat.Rout")

output <- test_output(workspace)
reports <- unlist(lapply(Sys.glob(file.path(workspace, "report.*")), readLines))
problems <- c(
  if (status != 0) "The test process failed.",
  if (length(reports) > 0) "The sanitizers made a report.",
  test_problems(output)
)
writeLines(c(output, reports))
announce(if (length(problems) == 0) "No sanitizer report" else "FAILED")
writeLines(c(problems, count_line(output)))
quit(status = as.integer(length(problems) > 0))
