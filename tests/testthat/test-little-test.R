# The textbook EM, a row at a time, and the statistic as Little defines it.
reference_little <- function(data) {
  x <- as.matrix(data)
  seen <- !is.na(x)
  mu <- colMeans(x, na.rm = TRUE)
  sigma <- diag(apply(x, 2, var, na.rm = TRUE))
  repeat {
    filled <- x
    extra <- 0 * sigma
    for (i in which(rowSums(!seen) > 0)) {
      o <- seen[i, ]
      slope <- sigma[!o, o, drop = FALSE] %*% solve(sigma[o, o])
      filled[i, !o] <- mu[!o] + slope %*% (x[i, o] - mu[o])
      extra[!o, !o] <- extra[!o, !o] + sigma[!o, !o] - slope %*% sigma[o, !o]
    }
    old <- c(mu, sigma)
    mu <- colMeans(filled)
    sigma <- (crossprod(sweep(filled, 2, mu)) + extra) / nrow(x)
    if (max(abs(c(mu, sigma) - old)) < 1e-10) break
  }
  patterns <- split(seq_len(nrow(x)), apply(seen, 1, toString))
  parts <- sapply(patterns, function(rows) {
    o <- seen[rows[1], ]
    means <- colMeans(x[rows, o, drop = FALSE])
    c(length(rows) * mahalanobis(means, mu[o], sigma[o, o]), sum(o))
  })
  rowSums(parts) - c(0, ncol(x))
}

little <- function(data) {
  result <- mcar_little_test(data)
  unname(c(result$statistic, result$parameter))
}

draw_mcar <- function(n, p, rate) {
  x <- matrix(rnorm(n * p), n) + rnorm(n)
  x[runif(n * p) < rate] <- NA
  x[rowSums(!is.na(x)) > 0, ]
}

test_that("the statistic agrees with a plain EM", {
  set.seed(1)
  never_together <- cbind(rnorm(40), c(rnorm(20), rep(NA, 20)))
  never_together <- cbind(never_together, rev(never_together[, 2]))
  for (data in list(
    airquality, draw_mcar(80, 5, 0.25), draw_mcar(60, 2, 0.3), never_together
  )) {
    expect_equal(little(data), reference_little(data), tolerance = 1e-7)
  }
  result <- mcar_little_test(airquality)
  expect_s3_class(result, "htest")
  expect_identical(c(result$n, result$n_patterns), c(153L, 4L))
  expect_identical(result$data.name, "airquality")
})

test_that("one incomplete variable gives n times its pattern's R-squared", {
  fit <- summary(lm(is.na(Ozone) ~ Wind + Temp, airquality))
  expect_equal(
    little(airquality[c("Ozone", "Wind", "Temp")]), c(153 * fit$r.squared, 2)
  )
})

test_that("the size is near 5% under MCAR", {
  set.seed(2)
  p <- replicate(600, mcar_little_test(draw_mcar(200, 3, 0.15))$p.value)
  expect_lt(abs(mean(p < 0.05) - 0.05), 0.027)
})

test_that("scales, empty rows, copies and row order change nothing", {
  expected <- little(airquality)
  scaled <- transform(
    airquality,
    Ozone = Ozone * 1e-150, Solar.R = Solar.R * 1e150, Temp = Temp + 1e11,
    Day = .POSIXct(1.6e9 + 86400 * Day)
  )
  expect_equal(little(scaled), expected)
  expect_equal(little(rbind(NA, airquality[153:1, ], NA)), expected)
  expect_equal(little(cbind(airquality, airquality)), expected)
  copied <- transform(airquality, total = Wind + Temp)
  expect_identical(mcar_little_test(copied)$dropped, "total")
  expect_marscore_warning(
    found <- little(cbind(airquality, one = 1, none = NA)),
    "constant", "`one`, `none`"
  )
  expect_equal(found, expected)
})

test_that("a factor enters as indicators, never as its codes", {
  month <- replace(airquality$Month, seq(5, 150, 10), NA)
  data <- airquality[c("Ozone", "Wind")]
  expected <- reference_little(cbind(data, outer(month, 6:9, "==") + 0))
  data$month <- factor(month, c(7, 5, 12, 9, 6, 8), ordered = TRUE)
  expect_equal(little(data), expected, tolerance = 1e-7)
  expect_match(mcar_little_test(data)$method, "indicators")

  skip_if_not_installed("haven")
  data$month <- haven::labelled_spss(
    replace(month, is.na(month), 99L), setNames(5:9, month.abb[5:9]),
    na_values = 99L
  )
  expect_equal(little(data), expected, tolerance = 1e-7)
})

test_that("data that cannot be tested get an error that says why", {
  refused <- function(data, kind, pattern = NULL) {
    expect_marscore_error(little(data), kind, pattern)
  }
  refused(1:3, "argument")
  refused(airquality[0, ], "no_rows")
  refused(iris, "none_missing")
  refused(airquality["Ozone"], "no_information")
  refused(rbind(iris, NA), "no_information")
  refused(cbind(c(1:5, rep(NA, 5)), c(rep(NA, 5), 1:5)), "no_information")
  refused(cbind(airquality, note = "a"), "column", "`note` is text")
  refused(cbind(airquality, l = I(as.list(1:153))), "column", "`l`")
  refused(transform(airquality, Wind = Wind / 0), "not_finite", "`Wind`")
  refused(cbind(airquality, id = factor(1:153)), "too_many_columns", "`id`")
  refused(
    transform(airquality, total = Ozone + Solar.R), "collinear",
    "`(total|Solar.R)`"
  )
  expect_marscore_error(
    fit_little(little_matrix(airquality, 153), max_iterations = 2L),
    "convergence", "2 steps"
  )
})

test_that("a factor's level NA is missing", {
  flowers <- iris
  flowers$Species[seq(1, 150, 7)] <- NA
  expect_identical(
    mcar_little_test(transform(flowers, Species = addNA(Species)))$statistic,
    mcar_little_test(flowers)$statistic
  )
})
