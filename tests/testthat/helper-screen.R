# Many outcomes of the first `n` patients of a `simulate_trial(400)`.
omics <- function(count, n = 400) {
  trial <- simulate_trial(400)
  withr::with_seed(2, {
    y <- trial$base[1:n] + matrix(stats::rnorm(n * count), n)
    y[stats::runif(n * count) > stats::plogis(1 + trial$age[1:n])] <- NA
    y
  })
}
