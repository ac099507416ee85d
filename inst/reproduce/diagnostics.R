# How well the diagnostics do what they claim, at the 5% level.
#
#   Rscript inst/reproduce/diagnostics.R [part [replicates]]
#
# `part` is agreement, sparse, coverage or all. Run it from the package's top
# directory: it writes inst/reproduce/results/<part>.csv, which
# vignette("method") shows. Giving `replicates` makes it a trial, which prints
# its rates and stores nothing. Monte Carlo errors are in the files.

library(marscore)

# The outcome depends on x, u and v, and being recorded on x, on the outcome
# through gamma, and perhaps directly on u. The outcome has mean 0, or 1/2 if it
# is binary. Clusters share a part of x and of the error.
draw_study <- function(design, gamma, direct = 0, n = 1000) {
  data <- data.frame(x = rnorm(n), u = rnorm(n), v = rnorm(n))
  error <- rnorm(n)
  if (design == "weighted clusters") {
    data$cluster <- rep_len(1:100, n)
    data$k <- exp(rnorm(n, sd = 0.5))
    shared <- function(own) {
      sqrt(0.7) * own + sqrt(0.3) * rnorm(100)[data$cluster]
    }
    data$x <- shared(data$x)
    error <- shared(error)
  }
  eta <- data$x + 0.5 * data$u + 0.5 * data$v
  y <- if (design == "binary") rbinom(n, 1, plogis(eta)) else eta + error
  chance <- plogis(1 + 0.5 * data$x + direct * data$u + gamma * y)
  data$y <- ifelse(runif(n) < chance, y, NA)
  data
}

test_study <- function(design, data) {
  mar_score_test(
    y ~ x + u + v, data,
    propensity = if (design == "same terms") ~ x + u + v else ~x,
    weights = data[["k"]], cluster = if (!is.null(data$cluster)) ~cluster
  )
}

# The share of replicates in which each element of `events()` is TRUE, for each
# row of a grid. Any error stops the run, so no replicate is left out.
rates <- function(grid, events, replicates, seed) {
  do.call(rbind, lapply(seq_len(nrow(grid)), function(i) {
    set.seed(seed + i)
    setting <- grid[i, , drop = FALSE]
    seen <- lapply(seq_len(replicates), function(j) do.call(events, setting))
    rate <- colMeans(do.call(rbind, seen))
    data.frame(
      setting, event = names(rate), rate = rate,
      std.error = round(sqrt(rate * (1 - rate) / replicates), 4),
      replicates = replicates, row.names = NULL
    )
  }))
}

agreement <- function(replicates = 2000) {
  grid <- merge(
    data.frame(gamma = c(0, 0.3, 1, 0, 0), direct = c(0, 0, 0, 0.25, 0.5)),
    data.frame(design = c("normal", "binary", "weighted clusters"))
  )
  rates(grid, function(design, gamma, direct) {
    result <- summary(test_study(design, draw_study(design, gamma, direct)))
    c(score = result$p.value, agreement = result$agreement$p.value) < 0.05
  }, replicates, seed = 100)
}

# The agreement test under MAR, when the left-out variable has 30 uneven levels
# with about five missing outcomes in each. Clusters of ten cut across the
# levels or lie within them, and share a part of the outcome and of its chance
# of being missing.
sparse <- function(replicates = 2000) {
  grid <- expand.grid(
    method = c("flexible", "S2"),
    design = c("plain", "weights", "crossed clusters", "nested clusters"),
    stringsAsFactors = FALSE
  )
  rates(grid, function(method, design, n = 3000) {
    data <- data.frame(x = rnorm(n), site = sample(30, n, TRUE, prob = 8:37))
    ward <- rep_len(1:300, n)
    if (design == "nested clusters") data$site <- data$site[ward]
    is_clustered <- endsWith(design, "clusters")
    shared <- function() if (is_clustered) rnorm(300, sd = 0.7)[ward] else 0
    data$y <- data$x + rnorm(30, sd = 0.5)[data$site] + shared() + rnorm(n)
    data$y[runif(n) < plogis(0.3 * data$x - 3 + shared())] <- NA
    test <- mar_score_test(
      y ~ x + factor(site), data, ~x, method,
      weights = if (design == "weights") runif(n, 1, 5),
      cluster = if (is_clustered) ward
    )
    c(agreement = grepl("agreement", tidy(test)$caution))
  }, replicates, seed = 300)
}

# The set covers the true gamma if the test that it inverts accepts it, so only
# that one value is tried, through the functions that confint() and
# mar_sensitivity() call for each gamma.
coverage <- function(replicates = 2000) {
  internal <- asNamespace("marscore")
  grid <- expand.grid(
    gamma = c(0, 0.3, 1),
    design = c("normal", "same terms", "binary", "weighted clusters"),
    stringsAsFactors = FALSE
  )
  rates(grid, function(design, gamma) {
    test <- test_study(design, draw_study(design, gamma))
    fit <- internal$refit(test)
    z <- internal$new_gamma_test(fit)$statistic(gamma * fit$scale)
    frame <- internal$test_frame(test$model, ~1, "target", NULL)
    target <- internal$target_matrix(frame, "target")
    mean <- internal$weighting_estimator(test, fit, target)$at(cbind(gamma))
    truth <- if (design == "binary") 0.5 else 0
    distances <- c(set = z, mean = drop(mean$estimate - truth) / mean$std.error)
    abs(distances) <= qt(0.975, fit$df)
  }, replicates, seed = 200)
}

parts <- list(agreement = agreement, sparse = sparse, coverage = coverage)
arguments <- commandArgs(trailingOnly = TRUE)
chosen <- match.arg(c(arguments, "all")[[1]], c(names(parts), "all"))
for (part in if (chosen == "all") names(parts) else chosen) {
  if (length(arguments) > 1) {
    print(parts[[part]](as.integer(arguments[[2]])))
  } else {
    path <- file.path("inst", "reproduce", "results", paste0(part, ".csv"))
    write.csv(parts[[part]](), path, row.names = FALSE, quote = FALSE)
  }
}
