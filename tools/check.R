# Installs every dependency, then runs R CMD check --as-cran and, within it, all
# the tests.
#   Rscript tools/check.R [directory in which to keep the tarball and logs]
source("tools/setup.R")
source("tools/verdict.R")
install_requirements(declared(c(hard_fields, "Suggests")))

checkout <- getwd()
workspace <- c(commandArgs(trailingOnly = TRUE), tempfile("check"))[1]
dir.create(workspace, recursive = TRUE, showWarnings = FALSE)
version <- read.dcf("DESCRIPTION", "Version")
tarball <- sprintf("marscore_%s.tar.gz", version)
setwd(workspace)
Sys.setenv(NOT_CRAN = "true", LANGUAGE = "en")
# These ask servers for what a mirror of CRAN's packages may lack.
Sys.setenv(
  "_R_CHECK_CRAN_INCOMING_REMOTE_" = "false", "_R_CHECK_SYSTEM_CLOCK_" = "false"
)
# The flags with which R itself was built, such as conda's -march, are not ours.
known_flags <- c(
  Sys.getenv("_R_CHECK_COMPILATION_FLAGS_KNOWN_"),
  r_cmd("config", "--no-user-files", "CXX17FLAGS", output = TRUE)
)
Sys.setenv(
  "_R_CHECK_COMPILATION_FLAGS_KNOWN_" = paste(known_flags, collapse = " ")
)

announce("R CMD build")
if (r_cmd("build", checkout) != 0) give_up("R CMD build failed.")

flags <- "--as-cran"
omissions <- "URLs, CRAN's own records and the clock, which need the network"
if (!has_program("pdflatex")) {
  flags <- c(flags, "--no-manual")
  omissions <- c(omissions, "the PDF and HTML manuals, as there is no LaTeX")
} else {
  # R's default typewriter font is missing from small LaTeX installations.
  if (system2("kpsewhich", "zi4.sty", stdout = FALSE) != 0) {
    Sys.setenv(R_RD4PDF = "times,hyper")
  }
  if (!has_program("tidy")) {
    Sys.setenv("_R_CHECK_RD_VALIDATE_RD2HTML_" = "false")
    omissions <- c(omissions, "the HTML manual, as there is no tidy")
  }
}
if (!has_program("pandoc")) {
  omissions <- c(omissions, "README.md and NEWS.md, as there is no pandoc")
}
# R warns if qpdf is absent, even when there is no PDF for it to compress. The
# stand-in is then never run.
has_pdf <- any(endsWith(utils::untar(tarball, list = TRUE), ".pdf"))
if (!has_program(Sys.getenv("R_QPDF", "qpdf")) && !has_pdf) {
  Sys.setenv(R_QPDF = "false")
  omissions <- c(omissions, "PDF sizes, as there is no qpdf (and no PDF)")
}

announce("R CMD check ", paste(flags, collapse = " "), ", R ", getRversion())
status <- r_cmd("check", flags, tarball)
output <- test_output("marscore.Rcheck")
problems <- c(
  if (status != 0) "R CMD check failed.",
  check_problems("marscore.Rcheck"),
  test_problems(output)
)

announce("Test output")
writeLines(output[cumsum(grepl("^> test_check", output)) > 0])
if (any(grepl("can be installed", problems))) {
  announce("Installation output")
  writeLines(readLines("marscore.Rcheck/00install.out"))
}
announce(if (length(problems) == 0) "Check passed" else "Check FAILED")
writeLines(c(sprintf("Not checked: %s.", omissions), problems))
writeLines(count_line(output))
quit(status = as.integer(length(problems) > 0))
