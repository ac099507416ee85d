# Multiple imputations to try, and Rubin's rules in plain R.

pbc_imputations <- function(m = 5) {
  imputed <- readRDS(system.file("extdata", "pbc.rds", package = "marscore"))
  imputed$m <- m
  imputed$imp <- lapply(imputed$imp, `[`, seq_len(m))
  imputed
}

# `change` is a function of each completed data set.
reference_completed <- function(imputed, change = identity) {
  lapply(seq_len(imputed$m), function(i) {
    data <- imputed$data
    for (name in names(data)[colSums(is.na(data)) > 0]) {
      data[is.na(data[[name]]), name] <- imputed$imp[[name]][, i]
    }
    change(data)
  })
}

# `df` are those of complete data.
reference_pool <- function(estimates, variances, df) {
  m <- length(estimates)
  between <- (1 + 1 / m) * var(estimates)
  total <- mean(variances) + between
  large <- (m - 1) * (total / between)^2
  observed <- (df + 1) / (df + 3) * df * (1 - between / total)
  df <- large * observed / (large + observed)
  c(
    estimate = mean(estimates), std.error = sqrt(total), df = df,
    p.value = 2 * pt(-abs(mean(estimates)) / sqrt(total), df)
  )
}

# An analysis that keeps the `sets` that it was given.
recording <- function(analysis) {
  seen <- new.env()
  seen$analysis <- function(data) {
    seen$sets <- c(seen$sets, list(data))
    analysis(data)
  }
  seen
}
