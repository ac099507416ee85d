test_that("several panels put the layout back, even after an error", {
  withr::local_pdf(NULL)
  before <- par("mfrow", "mar", "cex", "oma")
  expect_identical(with_panels(5, par("mfrow"), footer = 2), c(2L, 3L))
  expect_error(with_panels(2, stop("in a panel")), "in a panel")
  expect_identical(par("mfrow", "mar", "cex", "oma"), before)
})

test_that("the user's parameters override a panel's own", {
  withr::local_pdf(NULL)
  open_panel(
    c(0, Inf, 2), 0:1, ylim = c(-5, 5), main = "A title",
    labels = list(xaxs = "i", yaxs = "i", ylim = 0:1), above = 2L
  )
  expect_identical(par("usr"), c(0, 2, -5, 5))
})

test_that("a long legend shrinks to about the panel's width", {
  withr::local_pdf(NULL)
  open_panel(0:1, 0:1, labels = list(xaxs = "i"))
  keys <- data.frame(
    label = strrep(c("a", "b"), 80), col = 1, lty = 1, lwd = 1, pch = NA
  )
  box <- margin_legend(keys)$rect
  expect_lt(box$w, 1.2)
  expect_gt(box$top - box$h / 2, par("usr")[[4]])
})
