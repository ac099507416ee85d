z <- qnorm(0.975)
tips <- function(...) attr(toy_sensitivity(...), "tipping")

test_that("a tipping point is found however short the grid", {
  for (delta in list(0, NULL, c(-0.1, 0.1), c(-100, 7))) {
    found <- tips(delta)
    expect_identical(found$group, c("a", "b"))
    expect_near(found$delta, c(4, -4) * (3 - z), 1e-8)
  }
  expect_named(found, c(
    "term", "group", "delta", "from", "to", "caution", "implied", "recorded",
    "explained", "attainable"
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
  # Seven rungs on each side in each group and three on the joint line, 0, and
  # six rounds for each root.
  expect_lte(asked$count, 28 + 6 + 1 + 3 * 6)
})

test_that("a margin takes the place of 0 in p-values and tipping points", {
  analyses <- list(
    function(...) mar_sensitivity(lm(y ~ arm, rows), by = ~arm, ...),
    function(...) mar_sensitivity(trial, ...),
    function(...) mar_sensitivity(test, target = ~arm, by = ~arm, ...),
    function(...) mar_sensitivity(dropout, by = ~arm, ...)
  )
  rows <- simulate_rows()
  trial <- patients_trial(simulate_patients(120), y ~ base)
  test <- mar_score_test(y ~ arm + x, rows, ~arm)
  dropout <- patients_test(simulate_patients(120))
  for (analyse in analyses) {
    found <- analyse(margin = 0.3)
    parameter <- if (is.null(found[["p.value"]])) "gamma" else "delta"
    tip <- subset(attr(found, "tipping"), startsWith(term, "arm"))[1, ]
    groups <- attr(found, "settings")$study$groups
    grid <- setNames(tip[[parameter]] * (groups == tip$group), groups)
    grid <- list2DF(as.list(grid))
    there <- do.call(analyse, setNames(list(grid, 0.3), c(parameter, "margin")))
    there <- there[there$term == tip$term, ]
    expect_near(min(abs(c(there$conf.low, there$conf.high) - 0.3)), 0, 1e-6)
    if (parameter == "delta") expect_near(there$p.value, 0.05, 1e-6)
    expect_says(printed(found), "against the margin 0.3")
    expect_says(mar_report(found), "the margin of 0.3")
  }
})

test_that("a margin that the effect cannot take is refused", {
  fit <- glm(event ~ arm, binomial, simulate_rows())
  refuses <- function(pattern, ...) {
    expect_marscore_error(mar_sensitivity(fit, 0, ...), "argument", pattern)
  }
  refuses("one finite number", margin = c(-1, 1))
  refuses("below 1", effect = ~1, margin = 20)
  refuses("above -1", effect = ~arm, margin = -10)
  refuses("above 0", effect = ~arm, measure = "ratio", margin = -0.2)
})

test_that("a shift that only widens the interval has its tipping point", {
  widening <- toy_sensitivity(0, at = function(grid, assume) {
    list(estimate = rbind(3 + 0 * grid[, 1]), std.error = t(1 + grid[, 1]^2))
  })
  expect_near(attr(widening, "tipping")$delta, c(-1, 1) * sqrt(3 / z - 1), 1e-8)
  expect_match(printed(widening), "goes from positive to inconclusive")
})
