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
