# The mean score analysis in plain R, on all the rows of `data`.
#   shift    each row's delta
#   larger   the fit that gives the means, and `v` its covariance
#   total    the covariance of the column totals of a matrix
reference_mean_score <- function(fit, data, shift, larger = fit,
                                 v = stats::vcov(larger), weights = 1,
                                 offset = 0, total = crossprod) {
  family <- stats::family(fit)
  design <- function(fit) {
    terms <- stats::delete.response(stats::terms(fit))
    frame <- stats::model.frame(terms, data, xlev = fit$xlevels)
    stats::model.matrix(terms, frame, fit$contrasts)
  }
  x <- design(fit)
  z <- design(larger)
  missing <- !stats::complete.cases(eval(stats::formula(fit)[[2]], data))
  eta <- drop(z %*% stats::coef(larger)) + offset + ifelse(missing, shift, 0)
  m <- family$linkinv(eta)
  theta <- stats::coef(fit)
  # Half steps of Fisher scoring, since whole ones may overshoot.
  for (step in 1:150) {
    own <- drop(x %*% theta) + offset
    fitted <- family$linkinv(own)
    k <- weights * family$mu.eta(own) / family$variance(fitted)
    bread <- solve(crossprod(x, k * family$mu.eta(own) * x))
    u <- k * (m - fitted) * x
    theta <- theta + drop(bread %*% colSums(u)) / 2
  }
  jacobian <- bread %*% crossprod(x, k * family$mu.eta(eta) * z)
  covariance <- jacobian %*% v %*% t(jacobian) + bread %*% total(u) %*% bread
  unname(cbind(theta, sqrt(diag(covariance))))
}

estimates_and_errors <- function(result) {
  cbind(result$estimate, result$std.error)
}

# `simulate_trial()` with an arm, and outcomes of several kinds that are missing
# together.
simulate_outcomes <- function(n = 300) {
  study <- simulate_trial(n)
  withr::with_seed(2, {
    study$arm <- factor(sample(c("control", "drug"), n, replace = TRUE))
    study$early <- study$y + stats::rnorm(n)
    study$early[is.na(study$y)] <- stats::rnorm(sum(is.na(study$y)))
    study$trials <- sample(3:9, n, replace = TRUE)
    mean <- exp(0.5 * study$base + 0.3 * (study$arm == "drug"))
    absent <- ifelse(is.na(study$y), NA, 0)
    study$count <- stats::rnbinom(n, 3, mu = study$k * mean) + absent
    study$cost <- stats::rgamma(n, 4, 4 / mean) + absent
    study$wins <- stats::rbinom(n, study$trials, mean / (1 + mean)) + absent
  })
  study
}
