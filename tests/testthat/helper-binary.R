# The analysis of a binary outcome at repeated visits, in plain R.

# Long data in which a patient's outcomes hang together, and dropout follows the
# last of them. A share `gaps` of the visits before that are skipped.
simulate_binary <- function(n = 120, visits = 4, seed = 1, gaps = 0.05,
                            arms = c("a", "b")) {
  withr::with_seed(seed, {
    patients <- data.frame(
      id = seq_len(n), arm = factor(rep_len(arms, n)), base = stats::rnorm(n),
      k = stats::runif(n, 0.5, 3), ward = sample(25, n, replace = TRUE)
    )
    level <- 0.7 * patients$base + stats::rnorm(n, sd = 1.5)
    y <- sapply(seq_len(visits), function(t) {
      log_odds <- level - t / visits * (patients$arm == "b")
      stats::rbinom(n, 1, stats::plogis(log_odds))
    })
    y[stats::runif(n) < 0.03, ] <- NA
    for (t in 2:visits) {
      chance <- stats::plogis(-1 - log(visits) + y[, t - 1])
      y[is.na(chance) | stats::runif(n) < chance, t] <- NA
    }
    y[col(y) < visits & stats::runif(n * visits) < gaps] <- NA
    data.frame(
      patients[rep(seq_len(n), visits), ], y = c(y),
      week = rep(seq_len(visits), each = n), row.names = NULL
    )
  })
}

# The predictions at `new` of a logistic regression with Firth's penalty.
reference_firth <- function(x, y, k, new) {
  decomposition <- qr(x)
  kept <- decomposition$pivot[seq_len(decomposition$rank)]
  x <- x[, kept, drop = FALSE]
  beta <- numeric(ncol(x))
  repeat {
    p <- stats::plogis(drop(x %*% beta))
    w <- k * p * (1 - p)
    h <- w * rowSums((x %*% solve(crossprod(x, w * x))) * x)
    score <- crossprod(x, k * (y - p) + h * (0.5 - p))
    step <- solve(crossprod(x, (k + h) * p * (1 - p) * x), score)
    beta <- beta + step / max(1, abs(step))
    if (max(abs(step)) < 1e-10) break
  }
  lapply(new, function(z) drop(z[, kept, drop = FALSE] %*% beta))
}

# The log odds of each missing last visit, with the design `x` and with
# `x_reference`, and NA in the others. `share` stands for a gap at the start.
reference_log_odds <- function(y, x, x_reference, k, share, by_arm = FALSE) {
  last <- apply(!is.na(y), 1, function(seen) max(0, which(seen)))
  values <- y[, ncol(y)]
  y[is.na(y[, 1]), 1] <- share
  for (t in seq_len(ncol(y))[-1]) {
    y[, t] <- ifelse(is.na(y[, t]), y[, t - 1], y[, t])
  }
  odds <- matrix(NA_real_, nrow(y), 2, dimnames = list(NULL, c("MAR", "CR")))
  for (t in sort(unique(last[last < ncol(y)]), decreasing = TRUE)) {
    history <- cbind(
      if (t > 0) y[, t], if (t > 1) rowMeans(y[, 1:(t - 1), drop = FALSE])
    )
    z <- lapply(list(x, x_reference), function(x) {
      arms <- if (by_arm && t > 0) grep("^arm", colnames(x))
      do.call(cbind, c(list(x, history), lapply(arms, \(j) x[, j] * history)))
    })
    stay <- last > t
    found <- reference_firth(
      z[[1]][stay, , drop = FALSE], values[stay], k[stay], z
    )
    odds[last == t, ] <- do.call(cbind, found)[last == t, ]
    values[last == t] <- stats::plogis(found[[1]][last == t])
  }
  odds
}

# The coefficients and their jackknife errors. `delta` has a value for each arm,
# and `copies` says of each patient whether they copy the first arm.
reference_binary <- function(long, formula = ~ arm + base, delta = c(0, 0),
                             copies = FALSE, anchored = TRUE, weighted = FALSE,
                             cluster = "id", by_arm = FALSE) {
  y <- tapply(long$y, long[c("id", "week")], c)
  patients <- long[match(rownames(y), long$id), ]
  k <- if (weighted) patients$k / mean(patients$k) else rep(1, nrow(y))
  x <- stats::model.matrix(formula, patients)
  controls <- patients
  controls$arm[] <- levels(patients$arm)[1]
  x_reference <- stats::model.matrix(formula, controls)
  share <- stats::weighted.mean(y[, 1], k, na.rm = TRUE)
  whole <- reference_log_odds(y, x, x_reference, k, share, by_arm)
  copies <- rep_len(copies, nrow(y))
  estimate <- function(kept) {
    odds <- reference_log_odds(
      y[kept, , drop = FALSE], x[kept, , drop = FALSE],
      x_reference[kept, , drop = FALSE], k[kept], share, by_arm
    )
    apart <- if (anchored) whole[kept, ] else odds
    log_odds <- odds[, "MAR"] + delta[patients$arm[kept]] +
      copies[kept] * (apart[, "CR"] - apart[, "MAR"])
    stats::glm.fit(
      x[kept, , drop = FALSE],
      ifelse(is.na(log_odds), y[kept, ncol(y)], stats::plogis(log_odds)),
      k[kept], family = stats::quasibinomial(), control = list(epsilon = 1e-13)
    )$coefficients
  }
  ids <- patients[[cluster]]
  replicates <- rbind(sapply(unique(ids), function(id) estimate(ids != id)))
  squares <- rowSums((replicates - rowMeans(replicates))^2)
  cbind(
    estimate = estimate(TRUE),
    std.error = sqrt(squares * (1 - 1 / ncol(replicates)))
  )
}

# Two arms of `n`, with `a` and `b` events at the second visit, and 20 missing.
few_events <- function(n, a, b) {
  counts <- c(a, n - a - 20, 20, b, n - b - 20, 20)
  data.frame(
    arm = gl(2, n, labels = c("A", "B")), y1 = rep_len(c(1, 0, 0, 0, 0), 2 * n),
    y2 = rep(c(1, 0, NA, 1, 0, NA), counts)
  )
}
