# The flexible test's size when missingness depends on several variables
# jointly, and the left-out variable follows the same pattern. That is the worst
# case: any part of the pattern that the basis misses then looks like MNAR.
#
#   Rscript inst/reproduce/interactions.R [replicates]
#
# Run it from the package's top directory: it writes
# inst/reproduce/results/interactions.csv, which vignette("method") shows.
# Giving `replicates` makes it a trial, which prints its rates and stores
# nothing.

library(marscore)

# The log odds of being recorded. a, b, c and d are binary, f is a factor of
# four levels, and u, v and w are standard normal. The tree and its surfaces
# were designed on patterns like these, so the rates are no independent check.
stripes <- function(x, count) (-1)^floor(count * pnorm(x))
patterns <- alist(
  "one cell of three binary variables" = 2 * a * b * c,
  "the parity of four" = (-1)^(a + b + c + d),
  "the sign of uv" = sign(u * v),
  "the sign of uvw" = sign(u * v * w),
  "the sign of u, reversed in two levels" = sign(u) * (-1)^as.integer(f),
  "a wave in u times a wave in v" =
    1.5 * sin(2 * pi * pnorm(u)) * sin(2 * pi * pnorm(v)),
  "the product uvw" = 0.8 * u * v * w,
  "u times a parabola in v" = 0.7 * u * (v^2 - 1),
  "a chessboard of 16 squares" = stripes(u, 4) * stripes(v, 4),
  "a step along both diagonals" = sign(abs(u) - abs(v)),
  "the sign of u + v" = sign(u + v),
  "a ring around the origin" = sign(0.4 - abs(sqrt(u^2 + v^2) - 1.2)),
  "a wave in u + v" = 1.5 * sin(2 * (u + v))
)

# Whether the test rejects, and whether it does so without the caution
# `pattern`.
rejects <- function(pattern, n) {
  binary <- function() rbinom(n, 1, 0.5)
  study <- data.frame(
    a = binary(), b = binary(), c = binary(), d = binary(),
    f = factor(sample(4, n, TRUE)), u = rnorm(n), v = rnorm(n), w = rnorm(n)
  )
  study <- study[intersect(names(study), all.vars(pattern))]
  log_odds <- eval(pattern, study)
  study$z <- 0.7 * log_odds + rnorm(n)
  study$y <- study$z + log_odds + rnorm(n)
  study$y[runif(n) > plogis(0.8 + log_odds)] <- NA
  test <- mar_score_test(y ~ ., study, ~ . - z, "flexible")
  rejected <- test$p.value < 0.05
  c(
    flexible = rejected,
    unnoticed = rejected && !summary(test)$cautions[["pattern"]]
  )
}

given <- as.integer(commandArgs(trailingOnly = TRUE))
result <- expand.grid(
  n = c(600L, 2000L, 20000L), pattern = names(patterns),
  replicates = c(given, 400L)[[1]], stringsAsFactors = FALSE
)
rates <- vapply(seq_len(nrow(result)), function(i) {
  set.seed(7000 + i)
  cell <- result[i, ]
  pattern <- patterns[[cell$pattern]]
  rowMeans(replicate(cell$replicates, rejects(pattern, cell$n)))
}, numeric(2))
write.csv(
  cbind(result, t(rates)),
  if (length(given) == 0) "inst/reproduce/results/interactions.csv" else "",
  row.names = FALSE
)
