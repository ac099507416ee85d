# The code is in layers. A file of R/ calls only files of its own room or of an
# earlier one, a header of the core includes only headers of its own folder or
# of an earlier one, and neither goes in a circle. CONTRIBUTING.md says what
# each layer is for.

# The rooms of one rank are features, which may not call one another.
room_ranks <- c(
  base = 1, input = 2, model = 3, trial = 4, fit = 5, infer = 6,
  score = 7, dropout = 7, screen = 7, sensitivity = 7, instrument = 7,
  simulate = 7, little = 7, report = 8
)
folder_ranks <- c(
  base = 1, kernels = 2, data = 3, linalg = 4, fit = 5, test = 6, infer = 7,
  sensitivity = 8
)
outside_scheme <- c("RcppExports.R", "marscore-package.R", "data.R")

# `uses` is a logical matrix: whether the file of each row uses that of each
# column. `layers` names each file's room or folder.
layer_faults <- function(uses, layers, ranks) {
  files <- rownames(uses)
  rank <- ranks[layers]
  is_open <- outer(rank, rank, `>`) | outer(layers, layers, `==`)
  wrong <- which(uses & !is_open, arr.ind = TRUE)
  reaches <- uses
  for (step in seq_along(files)) reaches <- reaches | reaches %*% uses > 0
  c(
    sprintf("%s has no layer", files[is.na(rank)]),
    sprintf("%s uses %s", files[wrong[, 1]], files[wrong[, 2]]),
    sprintf("%s is in a cycle", files[diag(reaches)])
  )
}

# `code` is a named list with each file's expressions.
room_faults <- function(code) {
  defined <- lapply(code, function(expressions) {
    assigns <- function(x) is.call(x) && identical(x[[1]], quote(`<-`))
    vapply(Filter(assigns, expressions), function(x) deparse(x[[2]]), "")
  })
  used <- lapply(code, function(expressions) {
    whole <- as.function(list(as.call(c(quote(`{`), expressions))))
    codetools::findGlobals(whole)
  })
  calls <- vapply(defined, function(names) {
    vapply(used, function(globals) any(globals %in% names), NA)
  }, logical(length(code)))
  all_names <- unlist(defined, use.names = FALSE)
  c(
    layer_faults(calls, sub("-.*", "", names(code)), room_ranks),
    sprintf("%s is defined twice", all_names[duplicated(all_names)])
  )
}

# `headers` is a list of each header's lines, named by its path in src/core/.
folder_faults <- function(headers) {
  paths <- names(headers)
  included <- Map(function(lines, path) {
    quoted <- grep("^#include \"", lines, value = TRUE)
    quoted <- file.path(dirname(path), sub(".*\"(.*)\".*", "\\1", quoted))
    sub(".*[.][.]/", "", quoted)
  }, headers, paths)
  includes <- vapply(paths, function(path) {
    vapply(included, function(found) path %in% found, NA)
  }, logical(length(paths)))
  is_foreign <- vapply(paths, function(path) {
    any(grepl("^#include <(R|iostream|cstdio)", headers[[path]])) ||
      !all(included[[path]] %in% paths)
  }, NA)
  c(
    layer_faults(includes, dirname(paths), folder_ranks),
    sprintf("%s reaches out of the core", paths[is_foreign])
  )
}

# The sources are beside the tests, or where R CMD check unpacked them.
source_folder <- function(name) {
  tops <- test_path("..", "..", c(".", "00_pkg_src/marscore"))
  top <- tops[file.exists(file.path(tops, "R", "RcppExports.R"))][1]
  skip_if(is.na(top), "the sources are not at hand")
  file.path(top, name)
}

package_code <- function() {
  skip_if_not_installed("codetools")
  folder <- source_folder("R")
  files <- setdiff(list.files(folder, "[.]R$"), outside_scheme)
  lapply(setNames(nm = files), function(file) {
    as.list(parse(file.path(folder, file), keep.source = FALSE))
  })
}

core_headers <- function() {
  folder <- source_folder("src/core")
  paths <- list.files(folder, recursive = TRUE)
  lapply(setNames(file.path(folder, paths), paths), readLines)
}

expect_fault <- function(faults, fault) {
  expect_true(fault %in% faults, label = fault)
}

test_that("calls go only downward", {
  expect_identical(room_faults(package_code()), character())
})

test_that("the core's includes go only downward, and never to R", {
  expect_identical(folder_faults(core_headers()), character())
})

test_that("each file of R/ has a test file of its name", {
  files <- names(package_code())
  tested <- file.exists(test_path(paste0("test-", files)))
  expect_identical(files[!tested], character())
})

test_that("a planted call that goes up, sideways or round is found", {
  code <- package_code()
  planted <- function(file, call, name = quote(planted)) {
    code[[file]] <- c(code[[file]], bquote(.(name) <- function() .(call)))
    room_faults(code)
  }
  expect_fault(
    planted("trial-planted.R", quote(mar_score_test())),
    "trial-planted.R uses score-test.R"
  )
  expect_fault(
    planted("dropout-test.R", quote(lapply(x, mar_power))),
    "dropout-test.R uses score-power.R"
  )
  expect_fault(
    planted("base-conditions.R", quote(check_count())),
    "base-conditions.R is in a cycle"
  )
  expect_fault(planted("helpers.R", 1), "helpers.R has no layer")
  expect_fault(
    planted("score-test.R", 1, quote(abort)), "abort is defined twice"
  )
})

test_that("a planted include that goes up or out is found", {
  headers <- core_headers()
  planted <- function(path, included) {
    headers[[path]] <- c(headers[[path]], paste("#include", included))
    folder_faults(headers)
  }
  expect_fault(
    planted("linalg/basis.h", "\"../test/score.h\""),
    "linalg/basis.h uses test/score.h"
  )
  for (outside in c("<Rcpp.h>", "\"../../convert.h\"")) {
    expect_fault(
      planted("test/score.h", outside), "test/score.h reaches out of the core"
    )
  }
  expect_fault(planted("loose.h", "<cmath>"), "loose.h has no layer")
})
