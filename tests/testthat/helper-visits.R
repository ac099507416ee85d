# Trials with repeated visits, and the dropout test in plain R.

# Long data with a row for every visit. Dropout is at random given `arm` and the
# last outcome, whose spread grows. `pain` is measured at each visit too.
simulate_visits <- function(n = 300, visits = 4, seed = 1, leave = -2) {
  withr::with_seed(seed, {
    patients <- data.frame(
      id = seq_len(n), arm = factor(rep_len(c("a", "b"), n)),
      base = stats::rnorm(n), k = stats::runif(n, 0.5, 3),
      ward = sample(30, n, replace = TRUE)
    )
    level <- patients$base + stats::rnorm(n)
    y <- sapply(seq_len(visits), function(t) {
      (level + stats::rnorm(n)) * (1 + t / 4) - t * (patients$arm == "b")
    })
    for (t in 2:visits) {
      chance <- stats::plogis(leave + 0.2 * y[, t - 1])
      y[is.na(chance) | stats::runif(n) < chance, t] <- NA
    }
    data.frame(
      patients[rep(seq_len(n), visits), ], y = c(y),
      week = rep(seq_len(visits), each = n),
      pain = round(stats::rnorm(n * visits), 2) + 0 * c(y), row.names = NULL
    )
  })
}

visits_test <- function(long, propensity = ~ arm + previous(y), ...,
                        formula = y ~ arm + base) {
  mar_dropout_test(formula, long, ~id, ~week, propensity, ...)
}
visits_z <- function(...) z_of(visits_test(...))

# The bundled trial, under the names of `simulate_visits()`.
depression_visits <- function() {
  long <- marscore::antidepressant[
    c("patient", "week", "therapy", "baseline", "change", "site")
  ]
  stats::setNames(long, c("id", "week", "arm", "base", "y", "ward"))
}

# For each visit but the first, a data frame of the patients at risk, with their
# `last` outcome, the one `before` it and the mean of the `earlier` ones.
reference_risk <- function(long) {
  y <- tapply(long$y, long[c("id", "week")], c)
  patients <- long[match(rownames(y), long$id), ]
  lapply(2:ncol(y), function(t) {
    rows <- patients
    rows$visit <- t
    rows$y <- y[, t]
    rows$last <- y[, t - 1]
    rows$before <- if (t > 2) y[, t - 2] else 0
    rows$earlier <- if (t > 2) rowMeans(y[, 1:(t - 2), drop = FALSE]) else 0
    rows$k <- if (is.null(rows$k)) 1 else rows$k
    rows[stats::complete.cases(y[, 1:(t - 1)]), ]
  })
}

varying_columns <- function(formula, rows) {
  x <- stats::model.matrix(formula, rows)
  x[, c(TRUE, apply(x[, -1, drop = FALSE], 2, stats::sd) > 0), drop = FALSE]
}

# The flexible test's `psi` and `term` for each row of `reference_risk()`.
reference_by_visit <- function(risk, propensity = ~ arm + last, link = "logit",
                               weighted = FALSE) {
  do.call(rbind, lapply(risk, function(rows) {
    k <- if (weighted) rows$k else rep(1, nrow(rows))
    z <- varying_columns(~ arm + base + last + earlier, rows)
    variables <- Filter(
      function(v) length(unique(v)) > 1, rows[all.vars(propensity)]
    )
    test <- reference_flexible(
      rows$y, linear_mean(rows$y, z, k), varying_columns(propensity, rows),
      variables, link = link, k = k
    )
    data.frame(rows, psi = test$psi, term = test$term)
  }))
}

reference_dropout_z <- function(long, ...) {
  rows <- reference_by_visit(reference_risk(long), ...)
  sum(rows$psi) / sqrt(sum(rows$term^2))
}

# The rows of all visits, with the designs `z` and `x` of S1 and S2.
reference_stack <- function(long, propensity = ~ factor(visit) + arm + last) {
  rows <- do.call(rbind, reference_risk(long))
  z <- varying_columns(~ factor(visit) / (arm + base + last + earlier), rows)
  list(rows = rows, z = z, x = varying_columns(propensity, rows))
}

visits_trial <- function(long, ..., formula = y ~ base) {
  mar_trial(formula, long, ~id, ~week, ~arm, ...)
}

# The data of `simulate_visits()` with a row for each patient, and the columns
# `y1`, `pain1` and so on.
widen <- function(long) {
  stats::reshape(
    long, direction = "wide", idvar = "id", timevar = "week",
    v.names = c("y", "pain"), sep = ""
  )
}

# The week of each row's patient's last outcome.
last_week <- function(long) {
  stats::ave(long$week * !is.na(long$y), long$id, FUN = max)
}

# A reason in every row of a leaver's, but for every fourth patient.
with_reasons <- function(long) {
  reasons <- c("adverse event", "no effect", "moved", "")[long$id %% 4 + 1]
  long$why <- ifelse(last_week(long) < max(long$week), reasons, "")
  long
}

# An event in every row of a third of the patients, at weeks 2 to 4.
with_events <- function(long) {
  long$off <- c(2, 3, 4, rep(NA, 6))[long$id %% 9 + 1]
  long
}
