# Independent references in plain R. Nothing here calls the package.

precise <- stats::glm.control(epsilon = 1e-15, maxit = 500)

# glm() stops on the deviance, which leaves half the digits of a fit with a
# non-canonical link. Restarting takes further scoring steps. The first column
# of x must be the intercept.
precise_glm <- function(x, y, family, weights = NULL, offset = NULL) {
  flat <- c(family$linkfun(mean(y)), numeric(ncol(x) - 1))
  fit <- list(coefficients = flat)
  for (restart in 1:12) {
    fit <- suppressWarnings(stats::glm.fit(
      x, y, weights, fit$coefficients,
      offset = offset, family = family, control = precise
    ))
  }
  fit
}

# Theorems 1 and 2 of Wang, Lu and Liu as they are printed, for a normal linear
# outcome with design z and a logistic propensity with design x.
printed_statistics <- function(y, z, x, known_variance = NULL) {
  n <- length(y)
  d <- as.numeric(!is.na(y))
  p <- precise_glm(x, d, stats::binomial())$fitted.values
  mu <- drop(z %*% stats::lm.fit(z[d == 1, , drop = FALSE], y[d == 1])$coef)
  y[d == 0] <- 0
  e2 <- d * (y - mu)^2
  sigma2 <- if (is.null(known_variance)) sum(e2) / sum(d) else known_variance
  score <- sum(d * (1 - p) * y - (1 - d) * p * mu)

  a <- crossprod(x, p * (1 - p) * x) / n
  a1 <- colMeans(p * (1 - p) * mu * x)
  b1 <- colMeans(p * (1 - p) * z)
  b2 <- mean(p^2 * (1 - p) * mu^2)
  c1 <- crossprod(z, p * z) / n
  c2 <- crossprod(z, e2 * z) / n
  c3 <- colMeans((1 - p) * e2 * z)
  # The variance's block of B is orthogonal to the mean's, and its B1 is zero.
  variance_1 <- mean(p * (1 - p)^2 * (mu^2 + sigma2)) + b2 -
    sum(a1 * solve(a, a1)) - sum(b1 * solve(c1 / sigma2, b1))
  h <- solve(c1, b1)
  variance_2 <- mean((1 - p)^2 * (e2 + p * mu^2)) + b2 -
    sum(a1 * solve(a, a1)) + sum(h * (c2 %*% h)) - 2 * sum(h * c3)
  score / sqrt(n * c(S1 = variance_1, S2 = variance_2))
}

# The score test for any fitted mean `mu`, with gradient `g` and variance `v`.
# The score is the likelihood's own, with no projection. `psi` is each row's
# contribution to it once both fits are linearised.
general_statistics <- function(y, x, mu, g, v, link = "logit",
                               k = rep(1, length(y)), offset = 0) {
  d <- as.numeric(!is.na(y))
  chance <- stats::quasibinomial(link)
  eta <- precise_glm(x, d, chance, k, rep_len(offset, length(y)))$linear
  p <- chance$linkinv(eta)
  f <- chance$mu.eta(eta)
  y[d == 0] <- 0
  score <- sum(k * (d * f / p * y - (1 - d) * f / (1 - p) * mu))
  w <- f^2 / (p * (1 - p))
  r <- stats::lm.wfit(x, mu, k * w)$residuals
  q <- f / p - drop(
    g %*% solve(crossprod(g, k * p * g / v), colSums(k * f * g))
  ) / v
  list(
    score = score,
    S1 = score / sqrt(sum(w * r^2) + sum(p * q^2 * v)),
    S2 = score / sqrt(sum(w * r^2) + sum(d * q^2 * (y - mu)^2)),
    psi = k * (f / (p * (1 - p)) * (d - p) * r + d * q * (y - mu))
  )
}

# The same, for a generalised linear mean. `scale` gives the dispersion of a
# fit.
glm_statistics <- function(y, z, x, family, link = "logit",
                           k = rep(1, length(y)), scale = function(fit) 1,
                           offset = numeric(length(y))) {
  seen <- !is.na(y)
  fit <- precise_glm(z[seen, ], y[seen], family, k[seen], offset[seen])
  eta <- drop(z %*% fit$coefficients) + offset
  mu <- family$linkinv(eta)
  v <- scale(fit) * family$variance(mu)
  c(
    general_statistics(y, x, mu, family$mu.eta(eta) * z, v, link, k),
    list(coefficients = fit$coefficients)
  )
}

cluster_statistic <- function(psi, cluster = seq_along(psi)) {
  totals <- rowsum(psi, cluster)
  sum(psi) / sqrt(length(totals) * stats::var(drop(totals)))
}
