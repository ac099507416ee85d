# The flexible test and power by deletion, in plain R. Nothing here calls the
# package.

# `x` is the propensity design, with any other columns that depend on its
# `variables` (a data frame) alone. `m` is the rarer count of outcomes.
reference_basis <- function(x, variables, m, interactions = list(),
                            products = TRUE,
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
  for (set in interactions) {
    x <- cbind(x, reference_surface(variables[set], df))
  }
  x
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
  ), min(table(d)))
  basis <- cbind(
    reference_basis(
      cbind(x, own), variables, min(table(d)), attr(leaves, "interactions"), ...
    ),
    outer(leaves, unique(leaves), `==`)
  )
  e <- stats::lm.wfit(x[seen, , drop = FALSE], y[seen], k[seen])$residuals
  tilt <- exp(-gamma * e) / stats::weighted.mean(exp(-gamma * e), k[seen])
  root <- sqrt(weight * replace(rep(1, length(y)), seen, tilt))
  fit <- qr(root * basis, tol = 1e-9)
  leverage <- rowSums(qr.Q(fit)[, seq_len(fit$rank), drop = FALSE]^2)
  deviation <- qr.resid(fit, root * (d - p) / f)
  r <- qr.resid(fit, root * mu)
  # A row that the basis fits exactly has no residual, and so no term.
  shrinkage <- sqrt(replace(1 - leverage, leverage > 1 - 1e-9, Inf))
  term <- deviation * r / shrinkage
  list(
    z = sum(deviation * r) / sqrt(sum(term^2)), psi = deviation * r,
    term = term, r = r, fit = fit, root = root, leaves = leaves,
    deviation = deviation / shrinkage
  )
}

# The largest bias of each sign that the rows of a cell share, from every pair
# of rows. `test` is the `reference_flexible()` of `variables`.
reference_pattern <- function(test, variables, cluster = seq_along(test$r),
                              level = 0.05) {
  n <- length(test$r)
  sets <- unlist(lapply(seq_len(min(3, length(variables))), function(size) {
    utils::combn(names(variables), size, simplify = FALSE)
  }), recursive = FALSE)
  own <- test$root * test$psi / test$r
  other <- test$root * test$r
  bias_in <- function(set, wanted) {
    values <- lengths(lapply(variables[set], unique))
    smooth <- vapply(variables[set], is.numeric, NA) & values > 2
    bins <- (wanted / prod(values[!smooth]))^(1 / max(sum(smooth), 1))
    cells <- variables[set]
    cells[smooth] <- lapply(cells[smooth], function(v) {
      floor((rank(v) - 0.5) / n * max(2, round(bins)))
    })
    terms <- vapply(split(seq_len(n), cells, drop = TRUE), function(i) {
      apart <- outer(cluster[i], cluster[i], `!=`)
      sum(outer(own[i], other[i]) * apart) / sum(test$root[i]^2)
    }, 0)
    bar <- stats::qnorm(1 - level / (2 * length(sets)))
    sum(terms) * (abs(sum(terms)) > bar * sqrt(sum(terms^2)))
  }
  fine <- min(n / 4, 32768)
  range(0, vapply(sets, bias_in, 0, fine), vapply(sets, bias_in, 0, fine / 8))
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

# Log odds of being recorded that no cut of one variable shows, with the
# variables that they depend on.
joint_mechanisms <- alist(
  cell = 2 * a * b * c, parity = 2 * ((a + b + c) %% 2) - 1,
  quadrants = sign((u - 0.1) * v), octants = sign(u * v * w),
  by_level = sign(u * (level %in% c("p", "r") - 0.5)),
  latin = 2 * ((grade + match(level, letters) + a) %% 3 == 0) - 0.6,
  waves = 1.5 * sin(2 * pi * pnorm(u)) * sin(2 * pi * pnorm(v))
)

# A MAR study of such a mechanism, which the left-out `base` follows too.
simulate_joint <- function(mechanism, n) {
  draw <- function(values) sample(values, n, TRUE)
  study <- data.frame(
    a = draw(0:1), b = draw(0:1), c = draw(0:1), grade = draw(1:3),
    level = draw(c("p", "q", "r", "s")), u = stats::rnorm(n),
    v = stats::rnorm(n), w = stats::rnorm(n)
  )[setdiff(all.vars(mechanism), c("pi", "letters"))]
  odds <- eval(mechanism, study)
  base <- 0.7 * odds + stats::rnorm(n)
  y <- base + odds + stats::rnorm(n)
  y[stats::runif(n) > stats::plogis(0.8 + odds)] <- NA
  cbind(study, base, y)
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
