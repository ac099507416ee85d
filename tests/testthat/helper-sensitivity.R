# A sensitivity analysis by delta in two groups, whose estimate is a known
# function of the grid and whose standard error is 1.
toy_sensitivity <- function(delta, estimate = toy_plane, ...) {
  arm <- gl(2, 20, labels = c("a", "b"))
  estimator <- list(
    parameter = "delta", terms = "armb", df = Inf, scale = 2, reach = 20,
    at = function(grid, assume) {
      list(
        estimate = rbind(estimate(grid) - identical(assume, "JR") / 2),
        std.error = matrix(1, 1, nrow(grid)), columns = list(mean_a = grid[, 1])
      )
    },
    design = list(
      x = stats::model.matrix(~arm), terms = c("(Intercept)", "arm"),
      columns = list(arm = arm)
    ),
    group = arm, recorded = seq_along(arm) %% 4 > 0, cautions = character(),
    facts = list(
      method = "mean_score", variance = "model", name = "y", sd = 2, by = "arm",
      reference = "a"
    )
  )
  grid <- marscore:::read_grid(delta, "delta", levels(arm), infinite = TRUE)
  estimator <- utils::modifyList(estimator, list(...))
  marscore:::new_sensitivity(estimator, grid, 0.95)
}

toy_plane <- function(delta) {
  3 + (delta[, 2] - delta[, 1]) / 4
}

# The arguments of each call to a graphics routine, named by that routine
drawn <- function(x, ...) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  before <- graphics::par("mfrow", "mar")
  testthat::expect_identical(plot(x, ...), x)
  testthat::expect_identical(graphics::par("mfrow", "mar"), before)
  calls <- lapply(grDevices::recordPlot()[[1]], function(item) {
    as.list(item[[2]])
  })
  names <- vapply(calls, function(call) c(call[[1]]$name, "")[[1]], "")
  setNames(lapply(calls, `[`, -1), names)
}

texts <- function(calls) {
  unlist(lapply(calls[names(calls) == "C_text"], `[[`, 2))
}
