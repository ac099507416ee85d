# Conditional mean imputation in plain R, and trials to try it on.

# A row for each patient, with the outcomes in the matrix `y`. Patients leave
# after a high outcome, and miss other visits with the chance `gaps`.
simulate_patients <- function(n = 60, visits = 4, gaps = 0.1, seed = 1) {
  withr::with_seed(seed, {
    patients <- data.frame(
      id = seq_len(n), arm = factor(rep_len(c("control", "active"), n)),
      base = stats::rnorm(n), age = stats::runif(n), k = stats::runif(n, 1, 3),
      ward = sample(rep_len(seq_len(n / 3), n))
    )
    noise <- matrix(stats::rnorm(n * visits), n) %*%
      chol(0.3 + 0.7 * 0.6^abs(outer(1:visits, 1:visits, "-")))
    y <- outer(patients$base - (patients$arm == "active"), 1:visits / visits) +
      noise * rep(sqrt(1:visits), each = n)
    for (visit in 2:visits) {
      leaves <- stats::runif(n) < stats::plogis(y[, visit - 1] / 2 - 2)
      y[which(leaves), visit:visits] <- NA
    }
    y[stats::runif(n * visits) < gaps & col(y) < visits] <- NA
    patients$y <- y
    patients
  })
}

# Only `both` of the patients have visits 2 and 3 together, which makes EM slow.
seldom_paired <- function(n, both) {
  patients <- simulate_patients(3 * n, gaps = 0)
  leaver <- which(is.na(patients$y[, 2]))[1:4]
  patients <- patients[c(which(!is.na(patients$y[, 4]))[1:(n - 4)], leaver), ]
  apart <- seq(both + 1, n - 4)
  patients$y[cbind(apart, sort(rep_len(2:3, length(apart))))] <- NA
  patients
}

patient_visits <- function(patients) {
  y <- patients$y
  patients$y <- NULL
  cbind(patients[c(row(y)), ], visit = c(col(y)), y = c(y))
}

# The warnings about such small trials are not the subject here.
patients_test <- function(patients, formula = y ~ arm + base, ...) {
  suppressWarnings(mar_dropout_test(
    formula, patient_visits(patients), ~id, ~visit, ~ previous(y), "S2", ...
  ))
}

# The outcomes with their conditional means, and the weighted sum of the
# conditional covariances
reference_fill <- function(y, mean, sigma, k) {
  spread <- 0 * sigma
  patterns <- drop(is.na(y) %*% 2^seq_len(ncol(y)))
  for (pattern in setdiff(patterns, 0)) {
    i <- which(patterns == pattern)
    m <- is.na(y[i[[1]], ])
    slopes <- matrix(0, sum(!m), sum(m))
    if (!all(m)) slopes <- solve(sigma[!m, !m], sigma[!m, m, drop = FALSE])
    y[i, m] <- mean[i, m] + (y - mean)[i, !m, drop = FALSE] %*% slopes
    spread[m, m] <- spread[m, m] +
      sum(k[i]) * (sigma[m, m] - sigma[m, !m, drop = FALSE] %*% slopes)
  }
  list(y = y, spread = spread)
}

patients_trial <- function(patients, formula = y ~ base, ...) {
  suppressWarnings(
    mar_trial(formula, patient_visits(patients), ~id, ~visit, arm = ~arm, ...)
  )
}

# Each gives the likeliest covariance of its kind for the sample covariance `s`.
antedependent <- function(s) {
  for (t in seq_len(ncol(s))[-(1:2)]) {
    far <- seq_len(t - 2)
    s[far, t] <- s[t, far] <- s[far, t - 1] * s[t - 1, t] / s[t - 1, t - 1]
  }
  s
}
compound_symmetric <- function(s) {
  ifelse(row(s) == col(s), mean(diag(s)), mean(s[upper.tri(s)]))
}

# EM on every missing value
reference_normal_fit <- function(y, x, k, start = NULL, structured = identity) {
  fit <- start
  if (is.null(fit)) {
    fit <- list(beta = matrix(0, ncol(x), ncol(y)), sigma = diag(ncol(y)))
  }
  for (step in 1:5000) {
    filled <- reference_fill(y, x %*% fit$beta, fit$sigma, k)
    regression <- stats::lm.wfit(x, filled$y, k)
    e <- regression$residuals
    before <- unlist(fit)
    fit <- list(
      beta = regression$coefficients,
      sigma = structured((crossprod(e, k * e) + filled$spread) / sum(k))
    )
    if (max(abs(unlist(fit) - before)) < 1e-9) {
      return(fit)
    }
  }
  stop("The reference did not converge.")
}

# `gamma` has a value for each patient, and `shift` is that of the last visit.
reference_imputation <- function(y, x, target, gamma, k = rep(1, nrow(y)),
                                 cluster = seq_len(nrow(y))) {
  last <- ncol(y)
  leaves_at <- apply(y, 1, function(one) max(0, which(!is.na(one)))) + 1
  whole <- reference_normal_fit(y, x, k)
  analyse <- function(rows) {
    fit <- reference_normal_fit(y[rows, ], x[rows, ], k[rows], whole)
    filled <- reference_fill(y, x %*% fit$beta, fit$sigma, k)$y[, last]
    root <- chol(fit$sigma)
    shift <- -gamma * c(diag(root) * root[, last], 0)[leaves_at]
    regression <- stats::lm.wfit(
      target[rows, , drop = FALSE], (filled + shift)[rows], k[rows]
    )
    list(estimate = regression$coefficients, shift = shift)
  }
  found <- analyse(rep(TRUE, nrow(y)))
  error <- reference_jackknife(function(rows) analyse(rows)$estimate, cluster)
  c(found, list(std.error = error))
}

reference_jackknife <- function(estimate, cluster) {
  replicates <- rbind(sapply(unique(cluster), function(one) {
    estimate(cluster != one)
  }))
  m <- ncol(replicates)
  sqrt((m - 1) / m * rowSums((replicates - rowMeans(replicates))^2))
}

# One patient's means, where `k` is the last recorded visit
reference_means <- function(assume, own, reference, k) {
  after <- seq_along(own) > k
  if (!any(after)) {
    return(own)
  }
  switch(assume,
    MAR = own,
    JR = ifelse(after, reference, own),
    CR = reference,
    CIR = ifelse(after, reference + sum(own[k] - reference[k]), own),
    LMCF = ifelse(after, own[k], own)
  )
}

# The coefficients of the completed `visit` on `x`, with both of their errors.
# `assume` and `delta` have a value for each patient, or one for all. If
# `effect` is given, the estimate is the mean of its rows times them. `last` is
# each patient's last visit before the assumption.
reference_trial <- function(y, x, x_reference, assume, delta = 0,
                            visit = ncol(y), k = rep(1, nrow(y)),
                            cluster = seq_len(nrow(y)), structured = identity,
                            effect = NULL, last = NULL) {
  if (is.null(last)) last <- apply(y, 1, function(y) max(0, which(!is.na(y))))
  completed <- function(fit, assume) {
    assume <- rep_len(assume, nrow(y))
    own <- x %*% fit$beta
    reference <- x_reference %*% fit$beta
    means <- t(sapply(seq_len(nrow(y)), function(i) {
      reference_means(assume[[i]], own[i, ], reference[i, ], last[[i]])
    }))
    reference_fill(y, means, fit$sigma, k)$y[, visit] +
      delta * (last < visit & is.na(y[, visit]))
  }
  whole <- reference_normal_fit(y, x, k, structured = structured)
  departure <- completed(whole, assume) - completed(whole, "MAR")
  analyse <- function(rows) {
    fit <- reference_normal_fit(
      y[rows, ], x[rows, ], k[rows], whole, structured
    )
    both <- cbind(completed(fit, assume), completed(fit, "MAR") + departure)
    b <- stats::lm.wfit(x[rows, ], both[rows, ], k[rows])$coefficients
    if (is.null(effect)) b else prop.table(k[rows]) %*% effect[rows, ] %*% b
  }
  errors <- matrix(reference_jackknife(analyse, cluster), ncol = 2)
  data.frame(
    estimate = analyse(rep(TRUE, nrow(y)))[, 1], frequentist = errors[, 1],
    anchored = errors[, 2]
  )
}
