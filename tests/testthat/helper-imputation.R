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

# The outcomes with their conditional means, their conditional variances, and
# each group's weighted sum of the conditional covariances. `sigma` is a list,
# and `group` is each patient's place in it.
reference_fill <- function(y, mean, sigma, k, group = rep(1, nrow(y))) {
  spread <- lapply(sigma, `*`, 0)
  variance <- array(0, dim(y))
  e <- y - mean
  patterns <- drop(is.na(y) %*% 2^seq_len(ncol(y)))
  kinds <- patterns + group / max(group)
  for (kind in unique(kinds[patterns > 0])) {
    i <- which(kinds == kind)
    m <- is.na(y[i[[1]], ])
    g <- group[[i[[1]]]]
    s <- sigma[[g]]
    slopes <- matrix(0, sum(!m), sum(m))
    if (!all(m)) slopes <- solve(s[!m, !m], s[!m, m, drop = FALSE])
    y[i, m] <- mean[i, m] + e[i, !m, drop = FALSE] %*% slopes
    left <- s[m, m] - s[m, !m, drop = FALSE] %*% slopes
    variance[i, m] <- rep(diag(left), each = length(i))
    spread[[g]][m, m] <- spread[[g]][m, m] + sum(k[i]) * left
  }
  list(y = y, variance = variance, spread = spread)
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

# EM on every missing value. The columns of `x` that are `common` have one
# coefficient for all visits, and each `group` has its own covariance. `cell`
# numbers the values that share a shift, and is 0 for the others. A shift that
# no recorded value has is 0.
reference_normal_fit <- function(y, x, k, start = NULL, structured = identity,
                                 common = FALSE, group = rep(1, nrow(y)),
                                 cell = array(0, dim(y))) {
  visits <- ncol(y)
  ties <- do.call(cbind, lapply(seq_len(ncol(x)), function(j) {
    is_common <- rep_len(common, ncol(x))[[j]]
    diag(ncol(x))[, j] %x% if (is_common) matrix(1, visits) else diag(visits)
  }))
  cells <- setdiff(cell[!is.na(y)], 0)
  # A row for each visit of each patient in turn
  design <- cbind(x %x% diag(visits) %*% ties, outer(c(t(cell)), cells, "=="))
  members <- split(seq_len(nrow(y)), group)
  rows <- split(seq_len(nrow(design)), rep(group, each = visits))
  root_k <- rep(sqrt(k), each = visits)
  fit <- start
  if (is.null(fit)) fit <- list(sigma = lapply(members, \(i) diag(visits)))
  means <- if (is.null(start)) array(0, dim(y)) else x %*% start$beta
  for (step in 1:5000) {
    filled <- reference_fill(y, means, fit$sigma, k, group)
    white <- root_k * cbind(c(t(filled$y)), design)
    for (g in seq_along(rows)) {
      white[rows[[g]], ] <- backsolve(
        chol(fit$sigma[[g]]), matrix(white[rows[[g]], ], visits),
        transpose = TRUE
      )
    }
    b <- qr.coef(qr(white[, -1, drop = FALSE]), white[, 1])
    before <- c(means, unlist(fit$sigma, use.names = FALSE))
    means <- t(matrix(design %*% b, visits))
    e <- sqrt(k) * (filled$y - means)
    fit$sigma <- Map(function(i, spread) {
      structured((crossprod(e[i, , drop = FALSE]) + spread) / sum(k[i]))
    }, members, filled$spread)
    if (max(abs(c(means, unlist(fit$sigma, FALSE, FALSE)) - before)) < 1e-9) {
      fit$beta <- t(matrix(ties %*% b[seq_len(ncol(ties))], visits))
      fit$shifts <- replace(numeric(max(cell)), cells, b[-seq_len(ncol(ties))])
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
    root <- chol(fit$sigma[[1]])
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

# One patient's means, where `k` is the last visit before the assumption. Under
# RD, `own` has the shifts already.
reference_means <- function(assume, own, reference, k, at_baseline) {
  after <- seq_along(own) > k
  switch(assume,
    MAR = ,
    RD = own,
    JR = ,
    washout = ifelse(after, reference, own),
    CR = reference,
    CIR = ifelse(after, reference + sum(own[k] - reference[k]), own),
    LMCF = ifelse(after, c(at_baseline, own)[[k + 1]], own),
    RTB = ifelse(after, at_baseline, own)
  )
}

# The same for the covariance
reference_links <- function(assume, own, reference, k) {
  after <- seq_len(ncol(own)) > k
  apart <- function(s) {
    ifelse(outer(after, after, "|"), s * (row(s) == col(s)), own)
  }
  # Each visit is a regression on the earlier ones, and a residual. The later
  # visits take both from the reference.
  joined <- function() {
    steps <- solve(t(chol(own)))
    steps[after, ] <- solve(t(chol(reference)))[after, ]
    solve(crossprod(steps))
  }
  switch(assume,
    JR = ,
    CIR = joined(),
    CR = reference,
    washout = apart(reference),
    RTB = apart(own),
    own
  )
}

# The coefficients of `values` on `x`, or what `reference_effects()` makes of
# them. They are chances if there is a `measure`.
reference_analysis <- function(values, x, k, designs = NULL, measure = NULL) {
  b <- if (is.null(measure)) {
    stats::lm.wfit(x, values, k)$coefficients
  } else {
    stats::glm.fit(
      x, values, k, family = stats::quasibinomial(),
      control = list(epsilon = 1e-13)
    )$coefficients
  }
  reference_effects(b, k, designs, measure)
}

# Each later design's difference from the first, and then each one's average
# prediction. A ratio is given as its logarithm.
reference_effects <- function(b, k, designs, measure = NULL) {
  if (length(designs) == 0) {
    return(b)
  }
  inverse <- if (is.null(measure)) identity else stats::plogis
  means <- sapply(designs, \(x) stats::weighted.mean(inverse(x %*% b), k))
  scaled <- switch(c(measure, "difference")[[1]],
    difference = means, ratio = log(means), "odds ratio" = stats::qlogis(means)
  )
  c(scaled[-1] - scaled[[1]], means)
}

# The limit of Rubin's rules. `between` is the variance that comes of the fit.
reference_rubin <- function(values, variance, x, designs, between) {
  n <- nrow(x)
  df <- n - ncol(x)
  to_b <- solve(crossprod(x), t(x))
  squares <- rbind(apply(to_b, 2, reference_effects, rep(1, n), designs))^2
  b <- to_b %*% values
  residual <- sum((values - x %*% b)^2 + (1 - rowSums(x * t(to_b))) * variance)
  within <- rowSums(squares) * residual / df
  # A difference that varies with the covariates is an average over a sample.
  for (j in seq_along(designs[-1])) {
    own <- drop((designs[[j + 1]] - designs[[1]]) %*% b)
    within[[j]] <- within[[j]] + stats::var(own) / n
  }
  total <- within + between + drop(squares %*% variance)
  list(rubin = sqrt(total), df = (df + 1) / (df + 3) * df * within / total)
}

# The `reference_analysis()` of the completed `visit`, with each of its errors.
# `effect` is its design, or a list of them. A patient responds at or below the
# `threshold`, if there is a `measure`.
#
# `assume`, `delta`, `at_baseline` and `threshold` have a value for each
# patient, or one for all. `event` is each one's first visit after an event, or
# NA, and `last` the last visit before the assumption. RD and `by_arm` need the
# `arm`. The attribute "beta" has the fit's own coefficients at the visit.
reference_trial <- function(y, x, x_reference, assume, delta = 0,
                            visit = ncol(y), k = rep(1, nrow(y)),
                            cluster = seq_len(nrow(y)), structured = identity,
                            effect = NULL, last = NULL, event = NULL,
                            common = FALSE, arm = rep(1, nrow(y)),
                            by_arm = FALSE, at_baseline = NA, threshold = NULL,
                            measure = NULL) {
  n <- nrow(y)
  seen <- apply(y, 1, function(y) max(0, which(!is.na(y))))
  if (!is.null(event)) last <- ifelse(is.na(event), ncol(y), event - 1)
  if (is.null(last)) last <- seen
  left <- if (is.null(event)) last else pmin(last, seen)
  shift <- delta * (left < visit & is.na(y[, visit]))
  is_reference <- rowSums(x != x_reference) == 0
  assume <- ifelse(last < ncol(y), assume, "MAR")
  assume[assume == "washout" & is_reference] <- "JR"
  at_baseline <- rep_len(at_baseline, n)
  arm <- as.integer(factor(arm))
  group <- if (by_arm) arm else rep(1, n)
  is_after <- col(y) > if (is.null(event)) seen else last
  cell <- (is_after & assume == "RD") * (ncol(y) * (arm - 1) + col(y))
  fitted <- replace(y, is_after & !assume %in% c("MAR", "RD"), NA)
  designs <- if (is.matrix(effect)) list(effect) else effect

  refit <- function(rows, start = NULL) {
    reference_normal_fit(
      fitted[rows, , drop = FALSE], x[rows, ], k[rows], start, structured,
      common, group[rows], cell[rows, , drop = FALSE]
    )
  }
  complete <- function(fit) {
    shifts <- replace(numeric(max(cell)), seq_along(fit$shifts), fit$shifts)
    own <- means <- x %*% fit$beta + c(0, shifts)[cell + 1]
    reference <- x_reference %*% fit$beta
    sigma <- fit$sigma[group]
    for (i in which(assume != "MAR" & is.na(y[, visit]))) {
      means[i, ] <- reference_means(
        assume[[i]], own[i, ], reference[i, ], last[[i]], at_baseline[[i]]
      )
      sigma[[i]] <- reference_links(
        assume[[i]], sigma[[i]], fit$sigma[[group[is_reference][[1]]]],
        last[[i]]
      )
    }
    filled <- reference_fill(y, means, sigma, k, seq_len(n))
    list(
      mean = filled$y[, visit] + shift, variance = filled$variance[, visit],
      mar = reference_fill(y, own, fit$sigma, k, group)$y[, visit]
    )
  }
  analyse <- function(values, variance, rows = TRUE) {
    if (!is.null(measure)) {
      values <- stats::pnorm(threshold, values, sqrt(variance))
    }
    reference_analysis(
      values[rows], x[rows, ], k[rows], lapply(designs, \(x) x[rows, ]), measure
    )
  }

  fit <- refit(TRUE)
  whole <- complete(fit)
  errors <- matrix(ncol = 3, reference_jackknife(function(rows) {
    one <- complete(refit(rows, fit))
    c(
      analyse(one$mean, one$variance, rows),
      analyse(one$mar + whole$mean - whole$mar, one$variance, rows),
      analyse(one$mean, one$variance)
    )
  }, cluster))
  result <- data.frame(
    estimate = unname(analyse(whole$mean, whole$variance)),
    frequentist = errors[, 1], anchored = errors[, 2]
  )
  if (is.null(measure) && all(k == 1) && !anyDuplicated(cluster)) {
    result[c("rubin", "df")] <-
      reference_rubin(whole$mean, whole$variance, x, designs, errors[, 3]^2)
  }
  structure(result, beta = fit$beta[, visit])
}
