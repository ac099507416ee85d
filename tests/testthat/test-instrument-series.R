series <- function(data, formula = y ~ u, instrument = ~z) {
  mar_instrument_test(formula, data, instrument, "series")
}

test_that("the statistic and its null law agree with lm() and simulation", {
  set.seed(1)
  data <- mar_example1(500, c1 = 0.1, c2 = 0.5)
  u <- (rank(data$u) - 0.5) / 500
  basis <- cbind(data$u, u, u^2, u^3, pmax(outer(u, 1:2 / 3, "-"), 0)^3)
  fit <- lm(!is.na(data$y) ~ basis)
  main <- resid(lm(sqrt(500) * poly(rank(data$z), 3) ~ basis))
  products <- resid(lm(main * sqrt(500) * c(poly(u, 1)) ~ basis))
  terms <- cbind(main, products) %*% diag(1 / c(1, 2, 3, 2, 4, 6))
  result <- series(data)
  expect_equal(unname(result$statistic), sum((resid(fit) %*% terms)^2) / 500)

  root <- chol(crossprod(terms * rstandard(fit) * sigma(fit)) / 500)
  null <- rowSums((matrix(rnorm(6e5), ncol = 6) %*% root)^2)
  expect_lt(abs(result$p.value - mean(null > result$statistic)), 0.005)
})

test_that("the size holds with a curved propensity in several covariates", {
  # An additive basis with pairwise products rejects far more often here.
  set.seed(2)
  p <- replicate(100, {
    u <- matrix(rnorm(4000), 2000)
    z <- rowSums(u) + rnorm(2000)
    y <- ifelse(runif(2000) < plogis(1 + 1.5 * rowSums(u)), z, NA)
    series(NULL, y ~ u, ~z)$p.value
  })
  expect_lt(mean(p < 0.05), 0.12)
  expect_gt(ks.test(p, "punif")$p.value, 0.001)
})

test_that("factors work as instruments and covariates, in any coding", {
  draw <- function(gamma) {
    u <- sample(3, 400, TRUE)
    z <- rbinom(400, 3, u / 4)
    y <- c(0, 2, -1, 1)[z + 1] + rnorm(400)
    y[runif(400) > plogis(c(2, 0, 1)[u] + gamma * y)] <- NA
    data.frame(y, u = letters[u], z = factor(z))
  }
  set.seed(3)
  p <- replicate(400, series(draw(0))$p.value)
  expect_lt(abs(mean(p < 0.05) - 0.05), 0.033)

  data <- draw(1)
  expect_lt(series(data)$p.value, 1e-3)
  recoded <- transform(
    data,
    u = ordered(u, c("c", "a", "b")), z = factor(z, c(9, 2, 0, 3, 1))
  )
  expect_equal(series(recoded)$statistic, series(data)$statistic)
})

test_that("data with nothing to test are refused", {
  set.seed(4)
  data <- transform(mar_example1(200), v = rnorm(200), id = factor(1:200))
  refused <- function(kind, pattern, ...) {
    expect_marscore_error(series(...), kind, pattern)
  }
  refused("no_information", "`z` is constant", transform(data, z = 1))
  refused("no_information", "determined", transform(data, z = exp(u)))
  refused("no_information", "determined", transform(data, z = u + v), y ~ u + v)
  refused("no_information", "alone decide", transform(data, u = is.na(y)))
  refused("too_few_rows", "too many", data, y ~ id)
})

test_that("equal weights give the chi-squared law, far into both tails", {
  for (df in c(1, 2, 6, 300)) {
    p <- c(1 - 1e-9, 0.99, 0.6, 0.4, 0.05, 1e-10, 1e-200)
    x <- 7 * qchisq(p, df, lower.tail = FALSE)
    found <- vapply(x, chisq_mixture_tail, 0, weights = rep(7, df))
    expect_lt(max(abs(found / p - 1)), 1e-8)
  }
  expect_identical(chisq_mixture_tail(0, 1:2), 1)
  expect_identical(chisq_mixture_tail(1e6, 1:2), 0)
})

test_that("paired weights give the law of a sum of exponentials", {
  set.seed(1)
  for (trial in 1:50) {
    weights <- 10^(runif(1, -8, 8) - cumsum(runif(3, 0.1, 3)))
    x <- sum(weights) * 10^runif(1, -3, 2)
    terms <- vapply(1:3, function(j) {
      exp(-x / (2 * weights[j])) * prod(weights[j] / (weights[j] - weights[-j]))
    }, 0)
    found <- chisq_mixture_tail(x, c(weights, weights, 0))
    expect_equal(found / sum(terms), 1, tolerance = 1e-8)
  }
})
