# Size, power and coverage on real data, from which outcomes are deleted by
# mechanisms whose truth is known.
#
#   Rscript inst/reproduce/real-data.R [part [workers [replicates]]]
#
# `part` is size, power, pattern, coverage, large or all. Run it from the
# package's top directory: it writes inst/reproduce/results/real-<part>.csv,
# which vignette("method") shows. Giving `replicates` makes it a trial, which
# prints its rates and stores nothing.

library(marscore)
source("inst/reproduce/populations.R")

test_study <- function(study, population, method, left_out = TRUE) {
  suppressWarnings(mar_score_test(
    formula_of(population$y, c(population$x, population$z)), study,
    if (left_out) formula_of(NULL, population$x), method,
    weights = study[["(weight)"]]
  ))
}

# `events(study, population, cell)` gives the values whose means are wanted. A
# replicate in which a test stops with an error is counted in `failed`, and left
# out of the rates. `...` goes to study_drawer().
rates <- function(grid, events, replicates, seed, sources = populations, ...) {
  one_cell <- function(i) {
    set.seed(seed + i)
    cell <- grid[i, ]
    population <- sources[[cell$data]]
    draw <- study_drawer(
      population, cell$mechanism, cell$gamma, cell$weighted, ...
    )
    seen <- do.call(rbind, lapply(seq_len(replicates), function(j) {
      tryCatch(
        events(draw(cell$n), population, cell),
        marscore_error = function(error) NULL
      )
    }))
    failed <- replicates - nrow(seen)
    data.frame(cell, t(round(colMeans(seen), 4)), failed)
  }
  cells <- parallel::mclapply(seq_len(nrow(grid)), one_cell, mc.cores = workers)
  do.call(rbind, cells)
}

settings <- function(..., weighted = FALSE) {
  expand.grid(
    ..., data = names(populations), weighted = weighted,
    stringsAsFactors = FALSE
  )
}

every_mechanism <- function(...) {
  rbind(
    settings(mechanism = names(mechanisms), ...),
    settings(mechanism = names(joint_mechanisms), ...)
  )
}

rejects <- function(test) test$p.value < 0.05

size <- function(replicates = 1000) {
  grid <- every_mechanism(n = c(150, 600, 1000), gamma = 0)
  rates(grid, function(study, population, cell) {
    s2 <- test_study(study, population, "S2")
    default <- test_study(study, population, "S2", left_out = FALSE)
    # The caution matters only where the test rejects, and costs more than it.
    c(
      flexible = rejects(test_study(study, population, "flexible")),
      S2 = rejects(s2), default = rejects(default),
      S2_uncautioned = rejects(s2) && tidy(s2)$caution == ""
    )
  }, replicates, seed = 1000)
}

power <- function(replicates = 500) {
  grid <- every_mechanism(n = 1000, gamma = 0.5)
  rates(grid, function(study, population, cell) {
    c(
      flexible = rejects(test_study(study, population, "flexible")),
      S2 = rejects(test_study(study, population, "S2")),
      default = rejects(test_study(study, population, "S2", left_out = FALSE))
    )
  }, replicates, seed = 2000)
}

# How often a true rejection is put down to a missed pattern. No row is drawn
# twice, as copies share their covariates and outcome, which is such a pattern.
pattern <- function(replicates = 200) {
  grid <- every_mechanism(n = 1000, gamma = 0.5)
  rows <- vapply(populations, function(population) nrow(population$data), 0L)
  grid$n <- pmin(grid$n, rows[grid$data])
  rates(grid, function(study, population, cell) {
    test <- test_study(study, population, "flexible")
    c(
      flexible = rejects(test),
      cautioned = rejects(test) && summary(test)$cautions[["pattern"]]
    )
  }, replicates, seed = 3000, replace = FALSE)
}

# The 95% confidence set after a flexible test: whether it holds the true gamma,
# whether it agrees with the test about 0, whether it is a bounded interval, and
# whether it has the caution `strong`, or misses without it.
coverage <- function(replicates = 50) {
  gammas <- c(-0.5, 0, 0.5)
  grid <- rbind(
    settings(mechanism = names(mechanisms), n = 1000, gamma = gammas),
    settings(mechanism = "linear", n = 1000, gamma = gammas, weighted = TRUE),
    settings(mechanism = names(mechanisms), n = 1000, gamma = c(-1, 1, -2, 2))
  )
  rates(grid, function(study, population, cell) {
    test <- test_study(study, population, "flexible")
    set <- confint(test)
    holds <- function(gamma) any(set[, 1] <= gamma & gamma <= set[, 2])
    covered <- holds(cell$gamma / sd(population$data[[population$y]]))
    strong <- "strong" %in% attr(set, "cautions")
    c(
      covered = covered, agrees = holds(0) != rejects(test),
      interval = nrow(set) == 1 && all(is.finite(set)),
      strong = strong, missed_uncautioned = !covered && !strong
    )
  }, replicates, seed = 5000)
}

# The flexible test's size in large samples, and its mean statistic `z`. The
# tree was designed on the first six cells, and on housing with a ripple.
large <- function(replicates = 400) {
  sources <- large_populations()
  cells <- function(mechanisms, data) {
    expand.grid(
      mechanism = names(c(rough_mechanisms, joint_mechanisms))[mechanisms],
      n = 50000L, gamma = 0, data = names(sources)[data], weighted = FALSE,
      stringsAsFactors = FALSE
    )
  }
  grid <- rbind(cells(1:3, 1:2), cells(4:8, c(3:8, 1:2)), cells(9:10, 1:8))
  rates(grid, function(study, population, cell) {
    test <- test_study(study, population, "flexible")
    c(flexible = rejects(test), test$statistic)
  }, replicates, seed = 6000, sources)
}

parts <- list(
  size = size, power = power, pattern = pattern, coverage = coverage,
  large = large
)
given <- commandArgs(trailingOnly = TRUE)
chosen <- match.arg(c(given, "all")[[1]], c(names(parts), "all"))
workers <- as.integer(c(given[-1], 1)[[1]])
for (part in if (chosen == "all") names(parts) else chosen) {
  if (length(given) > 2) {
    result <- parts[[part]](as.integer(given[[3]]))
    write.csv(result, row.names = FALSE, quote = FALSE)
  } else {
    path <- sprintf("inst/reproduce/results/real-%s.csv", part)
    write.csv(parts[[part]](), path, row.names = FALSE, quote = FALSE)
  }
}
