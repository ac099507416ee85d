# mar_sensitivity() after multiple imputation, beside mice itself.
#
#   Rscript inst/reproduce/mice.R
#
# Run it from the package's top directory. It needs mice, lme4 and broom.mixed,
# takes a few minutes, and writes two files to inst/reproduce/results:
#   mice-pool.csv    the largest difference from mice::pool() for five models,
#                    with no shift and with one that is done by hand
#   mice-binary.csv  a shift of the log odds, beside mice's mnar.logreg

library(marscore)
library(survival)

imputed <- readRDS("inst/extdata/pbc.rds")

models <- list(
  linear = function(data) lm(albumin ~ log_copper + sex, data),
  logistic = function(data) glm(died ~ log_copper + age, binomial, data),
  cox = function(data) coxph(Surv(years, died) ~ log_copper + age, data),
  ordinal = function(data) {
    MASS::polr(stage ~ log_copper + age, data, Hess = TRUE)
  },
  mixed = function(data) lme4::lmer(albumin ~ log_copper + (1 | stage), data)
)

compare_pooled <- function(model, delta) {
  loadNamespace("broom.mixed")
  moved <- imputed
  moved$imp$log_copper <- moved$imp$log_copper + delta
  fits <- lapply(mice::complete(moved, "all"), models[[model]])
  theirs <- summary(mice::pool(fits))
  ours <- mar_sensitivity(imputed, models[[model]], ~log_copper, delta)
  columns <- c("estimate", "std.error", "df", "p.value")
  gaps <- tidy(ours)[columns] - theirs[match(ours$term, theirs$term), columns]
  data.frame(model, delta, lapply(gaps, function(gap) signif(max(abs(gap)), 2)))
}

# Only the shifted variable is incomplete, so no other imputation can respond.
patients <- imputed$data[c("died", "age", "albumin", "hepatomegaly")]

impute <- function(seed, method, ...) {
  mice::mice(
    patients, m = 500, maxit = 1, method = c("", "", "", method), seed = seed,
    printFlag = FALSE, ...
  )
}

compare_binary <- function(role, analysis, term) {
  deltas <- c(-2, -1, 0, 1, 2)
  at_random <- impute(1, "logreg")
  ours <- mar_sensitivity(
    at_random, analysis, ~hepatomegaly, deltas, effect = term
  )
  do.call(rbind, Map(function(delta, row) {
    shifted <- impute(
      1 + row, "mnar.logreg",
      blots = list(hepatomegaly = list(ums = format(delta)))
    )
    fits <- lapply(mice::complete(shifted, "all"), analysis)
    pooled <- mice::pool(fits)$pooled
    pooled <- pooled[pooled$term == term, ]
    data.frame(role, delta, lapply(list(
      estimate = ours$estimate[[row]], estimate_mice = pooled$estimate,
      std.error = ours$std.error[[row]], std.error_mice = sqrt(pooled$t),
      # That of the difference, as both have as many imputations.
      monte_carlo_error = sqrt(2 * pooled$b / pooled$m)
    ), signif, 4))
  }, deltas, seq_along(deltas)))
}

store <- function(table, name) {
  table$mice <- format(packageVersion("mice"))
  path <- file.path("inst/reproduce/results", name)
  write.csv(table, path, row.names = FALSE, quote = FALSE)
  print(table)
}

store(do.call(rbind, Map(
  compare_pooled, rep(names(models), each = 2), c(0, 0.7)
)), "mice-pool.csv")
store(rbind(
  compare_binary("covariate", function(data) {
    glm(died ~ hepatomegaly + age, binomial, data)
  }, "hepatomegalyyes"),
  compare_binary("outcome", function(data) {
    glm(hepatomegaly ~ 1, binomial, data)
  }, "(Intercept)")
), "mice-binary.csv")
