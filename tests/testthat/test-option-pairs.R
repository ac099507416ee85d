# Wrong numbers hide where two options meet. So each pair of options is in some
# analysis here, whose standard errors are held against a brute-force jackknife.

# A few rows of `expand.grid(...)` that have every pair of values among them.
# `allowed` is an expression in the options.
covering_pairs <- function(..., allowed = TRUE) {
  grid <- expand.grid(..., stringsAsFactors = FALSE)
  grid <- grid[eval(substitute(allowed), grid), ]
  pairs <- apply(utils::combn(ncol(grid), 2), 2, function(two) {
    paste(toString(two), grid[[two[1]]], grid[[two[2]]])
  })
  chosen <- integer()
  repeat {
    gains <- rowSums(array(!pairs %in% pairs[chosen, ], dim(pairs)))
    if (max(gains) == 0) break
    chosen <- c(chosen, which.max(gains))
  }
  split(grid[chosen, ], seq_along(chosen))
}

expect_ratio <- function(actual, expected, within, options) {
  expect_length(actual, length(expected))
  label <- toString(paste(names(options), options))
  expect_lt(max(abs(actual / expected - 1)), within, label = label)
}

# Fits -----------------------------------------------------------------------

families <- list(
  linear = gaussian(), logit = quasibinomial(), poisson = quasipoisson(),
  cloglog = quasibinomial("cloglog"), gamma = Gamma("log")
)

# In a ward, people share their arm, most of `x`, and a part of the error.
simulate_wards <- function(family, size, n = 1200) {
  ward <- rep(seq_len(n / size), each = size)
  shared <- function() rnorm(n / size)[ward]
  study <- data.frame(
    ward, arm = factor(ward %% 2), stratum = ward %% 3, age = runif(n, -1, 1),
    x = 0.8 * shared() + 0.6 * rnorm(n), k = runif(n, 1, 3), time = runif(n) / 2
  )
  eta <- with(study, 0.3 * (arm == 1) + 0.3 * age + 0.5 * x + time - 0.5)
  mean <- family$linkinv(eta)
  rank <- pnorm(0.6 * shared() + 0.8 * rnorm(n))
  study$y <- switch(family$family,
    gaussian = qnorm(rank, mean, 0.5), quasipoisson = qpois(rank, mean),
    quasibinomial = qbinom(rank, 1, mean), Gamma = qgamma(rank, 4, 4 / mean)
  )
  study$y[runif(n) < plogis(study$age / 2 - 0.7)] <- NA
  study
}

# The coefficients in some rows, after filling in by a fit to the same rows.
filling_estimator <- function(study, family, auxiliary, shift) {
  x <- model.matrix(~ arm + age, study)
  z <- cbind(x, if (auxiliary) study$x)
  fit <- function(x, y, rows) {
    glm.fit(
      x[rows, ], y[rows], study$k[rows], offset = study$time[rows],
      family = family, control = list(epsilon = 1e-12)
    )$coefficients
  }
  function(rows) {
    eta <- z %*% fit(z, study$y, rows & !is.na(study$y)) + study$time + shift
    fit(x, ifelse(is.na(study$y), family$linkinv(eta), study$y), rows)
  }
}

test_that("a fit's errors are the jackknife's, for each pair of options", {
  skip_on_cran()
  skip_if_not_installed("sandwich")
  skip_if_not_installed("survey")
  withr::local_seed(1)
  cases <- covering_pairs(
    sampling = c("cluster", "design", "replicates", "independent"),
    model = names(families), auxiliary = c(TRUE, FALSE),
    weights = c(FALSE, TRUE), offset = c(FALSE, TRUE), delta = c(0, -1, -Inf),
    allowed = is.finite(delta) | model %in% c("logit", "cloglog")
  )
  for (case in cases) {
    family <- families[[case$model]]
    size <- if (case$sampling == "independent") 1 else 10
    study <- simulate_wards(family, size)
    if (!case$weights) study$k <- 1
    if (!case$offset) study$time <- 0
    formula <- if (case$offset) y ~ arm + age + offset(time) else y ~ arm + age
    design <- survey::svydesign(~ward, weights = ~k, data = study)
    if (case$sampling == "replicates") design <- survey::as.svrepdesign(design)
    fit <- if (case$sampling %in% c("design", "replicates")) {
      survey::svyglm(formula, design, family = family)
    } else if (case$model == "linear") {
      lm(formula, study, weights = k)
    } else {
      glm(formula, family, study, weights = k)
    }
    found <- mar_sensitivity(
      fit, data.frame(delta_0 = 0, delta_1 = case$delta), ~arm,
      auxiliary = if (case$auxiliary) ~x,
      cluster = if (case$sampling == "cluster") ~ward,
      vcov = if (case$sampling == "independent") sandwich::vcovHC
    )
    estimate <- filling_estimator(
      study, family, case$auxiliary, c(0, case$delta)[study$arm]
    )
    expect_near(found$estimate, estimate(TRUE), 1e-4)
    # A sandwich and a jackknife differ by about the mean leverage.
    expect_ratio(
      found$std.error, reference_jackknife(estimate, study$ward), 0.05, case
    )
  }
})

# Trials ---------------------------------------------------------------------

test_that("a trial's errors are the jackknife's, for each pair of options", {
  skip_on_cran()
  formulas <- list(
    additive = y ~ base, interaction = y ~ base * arm,
    offset = y ~ base + offset(age)
  )
  cases <- covering_pairs(
    cluster = c(TRUE, FALSE), binary = c(FALSE, TRUE), terms = names(formulas),
    assume = c("MAR", "CR", "by reason", "JR", "CIR", "LMCF"), arms = 2:3,
    weights = c(FALSE, TRUE), delta = c(0, 1.5), visit = 3:2,
    allowed = !binary | assume %in% c("MAR", "CR", "by reason")
  )
  for (seed in seq_along(cases)) {
    case <- cases[[seed]]
    patients <- simulate_patients(if (case$binary) 90 else 48, 3, seed = seed)
    patients$y[is.na(patients$y[, 1]), 1] <- 0
    patients$arm <- factor(letters[patients$id %% case$arms + 1])
    patients$why <- c("moved", "worse")[1 + (patients$age > 0.4)]
    patients$y <- patients$y + patients$base * (patients$arm == "b")
    if (case$binary) patients$y <- 1 * (patients$y > -0.5)
    delta <- data.frame(a = 0, b = case$delta, c = -case$delta)[1:case$arms]
    analyse <- function(rows) {
      trial <- patients_trial(
        patients[rows, ], formulas[[case$terms]], reason = ~why,
        weights = if (case$weights) ~k, cluster = if (case$cluster) ~ward
      )
      assume <- if (case$assume == "by reason") c(worse = "CR") else case$assume
      mar_sensitivity(trial, delta, assume, "a", case$visit, "frequentist")
    }
    expected <- reference_jackknife(
      function(rows) analyse(rows)$estimate,
      patients[[if (case$cluster) "ward" else "id"]]
    )
    # Firth's penalty is set by the mean weight, which a replicate keeps.
    within <- if (case$binary) 0.01 else 1e-5
    expect_ratio(analyse(TRUE)$std.error, expected, within, case)
  }
})
