# The mean score analysis in plain R, on all the rows of `data`.
#   shift    each row's delta
#   larger   the fit that gives the means, and `v` its covariance
#   total    the covariance of the column totals of a matrix, if the rows are
#            not independent
reference_mean_score <- function(fit, data, shift, larger = fit,
                                 v = stats::vcov(larger), weights = 1,
                                 offset = 0, total = NULL) {
  family <- stats::family(fit)
  design <- function(fit) {
    terms <- stats::delete.response(stats::terms(fit))
    frame <- stats::model.frame(terms, data, xlev = fit$xlevels)
    stats::model.matrix(terms, frame, fit$contrasts)
  }
  x <- design(fit)
  z <- design(larger)
  missing <- !stats::complete.cases(eval(stats::formula(fit)[[2]], data))
  k_at <- function(eta) {
    weights * family$mu.eta(eta) / family$variance(family$linkinv(eta))
  }
  eta <- drop(z %*% stats::coef(larger)) + offset
  shifted <- eta + ifelse(missing, shift, 0)
  # A calibrated design keeps the rows outside its subset, with no weight.
  working <- larger$weights
  if (is.null(working)) working <- rep(1, sum(!missing))
  by_row <- function(values) replace(0 * eta, !missing, values[working > 0])
  e <- by_row(stats::residuals(larger, "response"))
  y <- family$linkinv(shifted) + e
  # The rows' equations, less those that the larger fit has already solved.
  terms <- function(theta) {
    own <- drop(x %*% theta) + offset
    (k_at(own) * (y - family$linkinv(own)) - k_at(eta) * e) * x
  }
  theta <- stats::coef(fit)
  # Half steps of Fisher scoring, since whole ones may overshoot.
  for (step in 1:150) {
    own <- drop(x %*% theta) + offset
    information <- crossprod(x, k_at(own) * family$mu.eta(own) * x)
    theta <- theta + solve(information, colSums(terms(theta))) / 2
  }
  slope <- (k_at(own + 1e-5) - k_at(own - 1e-5)) / 2e-5
  bend <- slope * (y - e - family$linkinv(own))
  bread <- solve(information - crossprod(x, bend * x))
  through <- function(w) bread %*% crossprod(x, w * z)
  jacobian <- through(k_at(own) * family$mu.eta(shifted))
  inherited <- diag(jacobian %*% v %*% t(jacobian))
  if (is.null(total) && max(abs(slope)) < 1e-7) {
    added <- colSums((terms(theta) %*% bread)^2)
    return(unname(cbind(theta, sqrt(inherited + added))))
  }

  if (is.null(total)) total <- function(u) nrow(u) * stats::cov(u)
  # glm() reports the weights of its last step, and not those of its estimate.
  working <- by_row(working)
  influence <- (working * e / family$mu.eta(eta) * z) %*%
    solve(crossprod(z, working * z))
  drift <- through((k_at(own) - k_at(eta)) * family$mu.eta(eta) * !missing)
  first <- influence %*% t(jacobian)
  second <- terms(theta) %*% bread - influence %*% t(drift)
  variance <- function(u) diag(as.matrix(total(u)))
  cross <- (variance(first + second) - variance(first - second)) / 4
  shrinkage <- pmin(1, sqrt(inherited / variance(first)))
  unname(cbind(
    theta, sqrt(inherited + variance(second) + 2 * shrinkage * cross)
  ))
}

estimates_and_errors <- function(result) {
  cbind(result$estimate, result$std.error)
}

# A fit's analysis at a delta of 1, called from where this is.
expect_moved <- function(fit, expected, ...) {
  call <- match.call()
  call[[1]] <- quote(mar_sensitivity)
  call$expected <- NULL
  names(call)[[2]] <- "object"
  call$delta <- 1
  found <- eval(call, parent.frame())
  testthat::expect_equal(
    estimates_and_errors(found), expected, tolerance = 1e-6
  )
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
