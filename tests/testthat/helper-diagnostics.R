# The diagnostics of a linear mean and a logistic propensity, in plain R. The
# first column of each design is the intercept. The references call nothing in
# the package.

reference_rows <- function(y, z, x, k = rep(1, length(y))) {
  d <- as.numeric(!is.na(y))
  y[d == 0] <- 0
  p <- precise_glm(x, d, stats::quasibinomial(), k)$fitted.values
  mu <- drop(z %*% stats::lm.wfit(z, y, k * d)$coefficients)
  w <- p * (1 - p)
  list(
    y = y, d = d, p = p, w = w, mu = mu, e = d * (y - mu),
    r = stats::lm.wfit(x, mu, k * w)$residuals,
    q = stats::lm.wfit(z, 1 - p, k * p)$residuals
  )
}

reference_covariance <- function(terms, cluster = NULL) {
  if (is.null(cluster)) {
    return(crossprod(terms))
  }
  totals <- rowsum(terms, cluster)
  nrow(totals) * stats::var(totals)
}

# `extra` holds the columns of z that x lacks.
reference_agreement <- function(y, z, x, extra, k = rep(1, length(y)),
                                cluster = NULL) {
  at <- reference_rows(y, z, x, k)
  left <- as.matrix(stats::lm.wfit(x, extra, k * at$w)$residuals)
  terms <- k * cbind((at$d - at$p) * left, at$q * at$e)
  vb <- sum(k * at$q^2 * at$e^2)
  v <- diag(vb, ncol(terms))
  v[-nrow(v), -nrow(v)] <- crossprod(left, at$w * left)
  if (!is.null(cluster)) {
    v <- reference_covariance(terms, cluster)
  }
  s <- colSums(terms)
  drift <- c(colSums(k * at$w * at$r * left), vb)
  sum(s * solve(v, s)) -
    sum(drift * solve(v, s))^2 / sum(drift * solve(v, drift))
}

slopes_at <- function(fun, at) {
  vapply(seq_along(at), function(j) {
    step <- 1e-5 * (seq_along(at) == j)
    (colSums(fun(at + step)) - colSums(fun(at - step))) / 2e-5
  }, at)
}

# Solves stacked estimating equations by Newton's method with numerical slopes.
# Gives the `root` and each row's `influence` on it.
solve_stacked <- function(equations, start) {
  for (iteration in 1:15) {
    start <- start - solve(
      slopes_at(equations, start), colSums(equations(start))
    )
  }
  list(
    root = start,
    influence = -equations(start) %*% t(solve(slopes_at(equations, start)))
  )
}

# The statistic for a trial gamma. The score's total is one more unknown, so
# its variance comes from the sandwich and not from any projection. `family`
# must have its canonical link.
reference_gamma_z <- function(gamma, y, z, x, family = stats::gaussian(),
                              k = rep(1, length(y)), cluster = NULL) {
  d <- as.numeric(!is.na(y))
  theta <- precise_glm(z[d == 1, ], y[d == 1], family, k[d == 1])$coefficients
  y[d == 0] <- 0
  chance <- precise_glm(x, d, stats::quasibinomial(), k)
  p <- chance$fitted.values
  eta <- drop(z %*% theta)
  r <- stats::lm.wfit(x, family$linkinv(eta), k * p * (1 - p))$residuals
  q <- stats::lm.wfit(z, 1 - p, k * p * family$mu.eta(eta))$residuals
  is_beta <- seq_len(ncol(x))
  is_theta <- ncol(x) + seq_len(ncol(z))
  pieces <- function(at) {
    weight <- d * (1 + exp(-drop(x %*% at[is_beta]) - gamma * y))
    e <- y - family$linkinv(drop(z %*% at[is_theta]))
    k * p * cbind((weight - 1) * x, weight * e * z,
                  (weight - 1) * r + weight * q * e)
  }
  last <- ncol(x) + ncol(z) + 1
  fit <- solve_stacked(function(at) {
    sweep(pieces(at), 2, at * (seq_along(at) == last))
  }, c(chance$coefficients, theta, 0))
  psi <- length(y) * fit$influence[, last] + fit$root[[last]]
  sum(psi) / sqrt(drop(reference_covariance(psi, cluster)))
}

# The estimates and errors of the regression on `t`, and each row's influence.
reference_sensitivity <- function(gamma, y, x, t, k = rep(1, length(y)),
                                  cluster = NULL, offset = 0) {
  d <- as.numeric(!is.na(y))
  y[d == 0] <- 0
  is_beta <- seq_len(ncol(x))
  weight_at <- function(at) {
    d * (1 + exp(-drop(x %*% at[is_beta]) - offset - gamma * y))
  }
  fit <- solve_stacked(function(at) {
    e <- y - drop(t %*% at[-is_beta])
    k * cbind((weight_at(at) - 1) * x, weight_at(at) * e * t)
  }, numeric(ncol(x) + ncol(t)))
  influence <- fit$influence[, -is_beta, drop = FALSE]
  list(
    estimate = fit$root[-is_beta], influence = influence,
    std.error = sqrt(diag(reference_covariance(influence, cluster))),
    weights = k * weight_at(fit$root)
  )
}

trial_survey <- function(trial) {
  trial$stratum <- trial$ward %% 3
  survey::svydesign(~ward, strata = ~stratum, weights = ~k, data = trial)
}

# Printed output on one line, whatever the width.
printed <- function(x) {
  gsub(" +", " ", paste(utils::capture.output(print(x)), collapse = " "))
}

normal_density <- function() {
  mar_family(
    function(y, x, theta) {
      stats::dnorm(y, x %*% theta[-1], exp(theta[1]), log = TRUE)
    },
    function(x, theta) x %*% theta[-1],
    function(y, x) c(log_sd = 0, stats::lm.fit(x, y)$coefficients)
  )
}

# The two-sided power by deletion with `n` rows, under weights `k` and clusters,
# for a linear mean and a logit link. With `variables` (those of the propensity
# model) it is the flexible test's. The moments of a cluster's total come from
# multiplying out the generating functions of its rows.
reference_design_power <- function(gamma, y, z, x, k, cluster = seq_along(y),
                                   n = length(y), variables = NULL) {
  k <- k / mean(k)
  seen <- !is.na(y)
  basis <- if (is.null(variables)) {
    x
  } else {
    reference_basis(x, variables, min(table(seen)))
  }
  pilot <- reference_rows(y, z, x, k)
  noise <- if (is.null(variables)) {
    k * (pilot$d - pilot$p) * pilot$r
  } else {
    reference_flexible(y, pilot$mu, x, variables, k = k)$term
  }
  effect <-
    drop(reference_covariance(noise, cluster)) / sum((noise - mean(noise))^2)

  stands_for <- (1 / pilot$p / mean(k * pilot$d / pilot$p))[seen]
  chance_at <- function(c) {
    stats::plogis(c + stats::qlogis(pilot$p[seen]) + gamma * y[seen])
  }
  chance <- chance_at(stats::uniroot(function(c) {
    sum(k[seen] * stands_for * chance_at(c)) - sum(k[seen])
  }, c(-50, 50), tol = 1e-12)$root)
  rows <- rep(which(seen), 2)
  split <- c(chance, 1 - chance)
  weight <- k[rows] * stands_for * split
  at <- reference_rows(c(y[seen], NA * y[seen]), z[rows, ], x[rows, ], weight)
  residual <- function(v) stats::lm.wfit(basis[rows, ], v, weight * at$w)$resid
  psi <- k[rows] * at$w * residual((at$d - at$p) / at$w) * residual(at$mu)
  if (is.null(variables)) psi <- psi + k[rows] * at$q * at$e

  moments <- matrix(0, length(y), 4)
  moments[seen, ] <- rowsum(stands_for * split * outer(psi, 1:4, `^`), rows)
  u <- moments[, 1]
  variance <-
    drop(reference_covariance(u, cluster)) + effect * sum(moments[, 2] - u^2)

  # The noise about u is that of rows that go missing in groups of `effect`.
  series <- function(a, b) {
    vapply(1:5, function(j) sum(a[1:j] * b[j:1]), 0)
  }
  totals <- vapply(split(seq_along(y), cluster), function(members) {
    shifted <- function(by) by^(0:4) / factorial(0:4)
    total <- shifted(sum(u[members]) - sum(u) / length(unique(cluster)))
    for (i in members) {
      central <- series(c(1, moments[i, ]) / factorial(0:4), shifted(-u[[i]]))
      central[[5]] <- central[[5]] - central[[3]]^2 / 2 * (1 - 1 / effect)
      total <- series(total, central * effect^c(0, 0:3))
    }
    total * factorial(0:4)
  }, numeric(5))
  count <- ncol(totals) * n / length(y)
  central <- rowMeans(totals)
  skewness <- central[[4]] / central[[3]]^1.5 / sqrt(count)
  kurtosis <- max((central[[5]] / central[[3]]^2 - 3) / count, skewness^2)
  df <- if (missing(cluster)) Inf else (ncol(totals) - 1) * n / length(y)
  shift <- sum(u) / sqrt(variance) * sqrt(n / length(y))
  critical <- stats::qt(0.975, df)
  h <- min(abs(shift), critical)
  spread <- sqrt(1 - c(h, -h) * skewness + h^2 * kurtosis / 4)
  sum(stats::pt(
    (critical - h * kurtosis / 8) / spread, df, c(shift, -shift) / spread,
    lower.tail = FALSE
  ))
}
