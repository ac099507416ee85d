# The flexible test and power by deletion, in plain R. Nothing here calls the
# package.

# `x` is the propensity design, with any other columns that depend on its
# `variables` (a data frame) alone. `m` is the rarer count of outcomes.
reference_basis <- function(x, variables, m, products = TRUE,
                            df = min(8, max(2, round(m^(1 / 3))))) {
  pieces <- list()
  for (v in variables) {
    if (is.numeric(v) && length(unique(v)) > 2) {
      u <- (rank(v) - 0.5) / length(v)
      knots <- setdiff(stats::quantile(u, seq_len(df - 1) / df), range(u))
      x <- cbind(x, v, stats::qnorm(u), splines::ns(u, knots = knots))
      piece <- cbind(stats::qnorm(u))
    } else {
      piece <- stats::model.matrix(~ factor(v))[, -1, drop = FALSE]
      x <- cbind(x, piece)
    }
    for (earlier in if (products) pieces) {
      for (j in seq_len(ncol(piece))) x <- cbind(x, piece[, j] * earlier)
    }
    pieces <- c(pieces, list(piece))
  }
  x
}

# Each row's leaf in the tree. `responses` has the deviations, and then k w r.
reference_leaves <- function(variables, responses) {
  n <- nrow(responses)
  bins <- lapply(variables, function(v) {
    if (!is.numeric(v) || length(unique(v)) <= 2) {
      return(factor(v))
    }
    trunc((2 * rank(v) - 1 - n) * (min(n, 512) / n))
  })
  # Whether each of some rows is below the best cut, or NULL if none will do.
  best_cut <- function(rows, response) {
    u <- response[rows] - mean(response[rows])
    best <- list(gain = 2 * log(n) / n * sum(response^2))
    for (bin in lapply(bins, `[`, rows)) {
      key <- if (is.factor(bin)) stats::ave(u, bin) else bin
      below <- cumsum(tabulate(match(key, sort(unique(key)))))
      above <- length(u) - below
      gains <- cumsum(rowsum(u, key))^2 * (1 / below + 1 / above)
      gains[below < 20 | above < 20] <- 0
      if (max(gains) > best$gain) {
        cut <- sort(unique(key))[which.max(gains)]
        best <- list(gain = max(gains), is_below = key <= cut)
      }
    }
    best$is_below
  }
  grow <- function(rows, leaf) {
    is_below <- if (leaf < 2^12) best_cut(rows, responses[, 1])
    if (is.null(is_below) && leaf < 2^12 && n >= 5000) {
      is_below <- best_cut(rows, responses[, 2])
    }
    leaves <- rep(leaf, length(rows))
    if (!is.null(is_below)) {
      leaves[is_below] <- grow(rows[is_below], 2 * leaf)
      leaves[!is_below] <- grow(rows[!is_below], 2 * leaf + 1)
    }
    leaves
  }
  grow(seq_len(n), 1)
}

# `mu` is the fitted mean, and `gamma` the value that is tested. Gives the
# statistic, and each row's `psi`, `term` and leaf.
reference_flexible <- function(y, mu, x, variables, own = NULL, link = "logit",
                               k = rep(1, length(y)), gamma = 0, ...) {
  seen <- !is.na(y)
  d <- as.numeric(seen)
  chance <- stats::quasibinomial(link)
  eta <- precise_glm(x, d, chance, k)$linear.predictors
  p <- chance$linkinv(eta)
  f <- chance$mu.eta(eta)
  weight <- k * f^2 / (p * (1 - p))
  leaves <- reference_leaves(variables, weight * cbind(
    (d - p) / f, stats::lm.wfit(x, mu, weight)$residuals
  ))
  basis <- cbind(
    reference_basis(cbind(x, own), variables, min(table(d)), ...),
    outer(leaves, unique(leaves), `==`)
  )
  e <- stats::lm.wfit(x[seen, , drop = FALSE], y[seen], k[seen])$residuals
  tilt <- exp(-gamma * e) / stats::weighted.mean(exp(-gamma * e), k[seen])
  root <- sqrt(weight * replace(rep(1, length(y)), seen, tilt))
  fit <- qr(root * basis, tol = 1e-9)
  leverage <- rowSums(qr.Q(fit)[, seq_len(fit$rank), drop = FALSE]^2)
  deviation <- qr.resid(fit, root * (d - p) / f)
  r <- qr.resid(fit, root * mu)
  term <- deviation * r / sqrt(1 - leverage)
  list(
    z = sum(deviation * r) / sqrt(sum(term^2)), psi = deviation * r,
    term = term, r = r, fit = fit, root = root, leaves = leaves,
    deviation = deviation / sqrt(1 - leverage)
  )
}

# A study whose missingness jumps with `age`, `dose` and `site`, and in which
# the left-out `base` has a curved mean. `gamma` is for a unit of y.
simulate_rough <- function(n, gamma = 0, seed = 1) {
  withr::local_seed(seed)
  study <- data.frame(
    age = stats::rnorm(n), dose = round(stats::rexp(n), 1),
    site = factor(sample(letters[1:5], n, TRUE)),
    male = stats::rbinom(n, 1, 0.5), k = stats::runif(n, 0.5, 2),
    ward = sample(40, n, TRUE)
  )
  study$base <- sin(3 * study$age) * (study$dose < 1) + stats::rnorm(n)
  y <- study$age + study$base + stats::rnorm(n)
  jumps <- 2.5 * (abs(study$age) > 0.8 & study$dose < 1) -
    2 * (study$site %in% c("b", "d") & study$age < -0.2)
  chance <- stats::plogis(0.5 + jumps + gamma * y)
  cbind(study, y = ifelse(stats::runif(n) < chance, y, NA))
}

rough_variables <- c("age", "dose", "site", "male")

rough_test <- function(study, propensity = ~ age + dose + site + male, ...) {
  mar_score_test(y ~ age + base, study, propensity, "flexible", ...)
}

rough_reference <- function(study, k = rep(1, nrow(study)), ...) {
  reference_flexible(
    study$y, linear_mean(study$y, cbind(1, study$age, study$base), k),
    stats::model.matrix(~., study[rough_variables]), study[rough_variables],
    k = k, ...
  )
}

linear_mean <- function(y, z, k = rep(1, length(y))) {
  seen <- !is.na(y)
  drop(z %*% stats::lm.wfit(z[seen, ], y[seen], k[seen])$coefficients)
}

# The two-sided power of S2 with `m` rows, for a linear mean and a logit link.
reference_deletion <- function(gamma, y, z, x, m = length(y)) {
  seen <- !is.na(y)
  eta <- precise_glm(x, as.numeric(seen), stats::binomial())$linear.predictors
  base <- 1 / stats::plogis(eta[seen])
  chance_at <- function(c) stats::plogis(c + eta[seen] + gamma * y[seen])
  chance <- chance_at(stats::uniroot(function(c) {
    stats::weighted.mean(chance_at(c), base) - mean(seen)
  }, c(-50, 50), tol = 1e-12)$root)
  k <- c(base * chance, base * (1 - chance)) / sum(base)
  rows <- rep(which(seen), 2)
  at <- reference_rows(c(y[seen], NA * y[seen]), z[rows, ], x[rows, ], k)
  psi <- (at$d - at$p) * at$r + at$q * at$e
  shift <- sqrt(m) * sum(k * psi)
  critical <- stats::qnorm(0.975) *
    sqrt(sum(k * (at$w * at$r^2 + (at$q * at$e)^2)))
  spread <- sqrt(sum(k * psi^2) - sum(k * psi)^2)
  sum(stats::pnorm((c(shift, -shift) - critical) / spread))
}
