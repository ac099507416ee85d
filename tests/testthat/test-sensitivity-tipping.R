z <- qnorm(0.975)
tips <- function(...) attr(toy_sensitivity(...), "tipping")

test_that("a tipping point is found however short the grid", {
  for (delta in list(0, NULL, c(-0.1, 0.1), c(-100, 7))) {
    found <- tips(delta)
    expect_identical(found$group, c("a", "b"))
    expect_near(found$delta, c(4, -4) * (3 - z), 1e-8)
  }
  expect_named(found, c(
    "term", "group", "delta", "from", "to", "caution", "implied", "attainable"
  ))
  expect_setequal(paste(found$from, found$to), "positive inconclusive")
})

test_that("each assumption has its own", {
  found <- tips(0, assume = c("MAR", "JR"))
  expect_identical(found$assume, rep(c("MAR", "JR"), each = 2))
  expect_near(found$delta, c(4, -4) * (rep(c(3, 2.5), each = 2) - z), 1e-8)
})

test_that("an inconclusive result tips on both sides", {
  found <- tips(0, function(delta) sinh(delta[, 2]))
  expect_identical(found$to, c("negative", "positive"))
  expect_near(found$delta, c(-1, 1) * asinh(z), 1e-8)
})

test_that("a change that is undone before the next value is found", {
  bump <- function(delta) 3 - 8 * (delta[, 1] - 0.5)^2
  found <- tips(data.frame(a = 1, b = 0), bump, search = list(reach = 0))
  expect_near(found$delta, 0.5 - sqrt((3 - z) / 8), 1e-8)
})

test_that("the search goes as far as its reach, which may be infinite", {
  slow <- function(delta) 3 - 2 * plogis(delta[, 1] / 500, 1) + 2 * plogis(-1)
  expect_identical(nrow(tips(0, slow)), 0L)
  expect_match(
    printed(toy_sensitivity(0, slow)),
    "No tipping point for arm b vs a from delta = -20 to 20 (-10 to 10 SD)",
    fixed = TRUE
  )
  root <- 500 * qlogis((3 - z) / 2 + plogis(-1), 1)
  expect_equal(tips(0, slow, search = list(reach = Inf))$delta, root)
  at_the_end <- function(delta) 3 - 2 * (delta[, 1] == Inf)
  expect_identical(tips(0, at_the_end, search = list(reach = Inf))$delta, Inf)
})

test_that("the search ends where a fit fails, and says so", {
  for (failing in list(c(3, 30), c(4, 4.5))) {
    result <- toy_sensitivity(0, function(delta) {
      a <- delta[, 1]
      ifelse(a > failing[[1]] & a < failing[[2]], NA, 3 - a / 4)
    })
    expect_identical(nrow(attr(result, "tipping")), 0L)
    expect_match(printed(result), "from delta = -20 to 2.5 ", fixed = TRUE)
  }
})

test_that("a smooth estimator is asked for few values", {
  asked <- new.env()
  toy_sensitivity(0, function(delta) {
    asked$count <- sum(asked$count, nrow(delta))
    3 + 2 * tanh((delta[, 2] - delta[, 1]) / 5)
  })
  # Seven rungs on each side in each group, 0, and six rounds for each root.
  expect_lte(asked$count, 28 + 1 + 2 * 6)
})

test_that("a shift that only widens the interval has its tipping point", {
  widening <- toy_sensitivity(0, at = function(grid, assume) {
    list(estimate = rbind(3 + 0 * grid[, 1]), std.error = t(1 + grid[, 1]^2))
  })
  expect_near(attr(widening, "tipping")$delta, c(-1, 1) * sqrt(3 / z - 1), 1e-8)
  expect_match(printed(widening), "goes from positive to inconclusive")
})
