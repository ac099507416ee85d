calls_to <- function(routine, x) {
  calls <- drawn(x)
  unname(calls[names(calls) == routine])
}

test_that("the supported shifts are a box, with arrows on its open sides", {
  boxes <- calls_to("C_rect", supported_toy(c(-1, -2), c(3, 0.5)))
  corners <- lapply(boxes, function(box) unname(unlist(box[1:4])))
  expect_true(list(c(-1, -2, 3, 0.5)) %in% corners)
  arrows <- function(...) length(calls_to("C_arrows", supported_toy(...)))
  expect_identical(arrows(-1, 1), 0L)
  expect_identical(arrows(c(-Inf, -1), Inf), 3L)
  expect_identical(arrows(-Inf, 1, data.frame(a = -3:3, b = 0)), 1L)
})

test_that("the legend says that a test is weak", {
  legend <- texts(drawn(supported_toy(-9, 9, cautions = c(wide_range = ""))))
  expect_true("supported by the data (excluding z; weak test)  " %in% legend)
  expect_no_match(texts(drawn(supported_toy(NA, NA))), "supported")
})

test_that("the default map has room for the supported shifts", {
  expect_gte(max(supported_toy(c(7, -1), c(9, 1))$delta_a), 9)
})

test_that("the joint point is marked where it is on the map", {
  lines <- calls_to("C_segments", toy_sensitivity(NULL))
  shift <- 2 * (3 - qnorm(0.975))
  expect_near(unlist(lines[[1]][1:4]), c(0, 0, shift, -shift), 1e-6)
  expect_true("joint point  " %in% texts(drawn(toy_sensitivity(NULL))))
  expect_false("joint point  " %in% texts(drawn(toy_sensitivity(-1:1))))
})
