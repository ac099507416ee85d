# Does mar_power() predict the power that a study really has? A pilot is drawn
# from a real data set under MAR, and names the gamma of each sign that has 80%
# power in a planned study. The power at that gamma is then simulated.
#
#   Rscript inst/reproduce/power.R [design [replicates]]
#
# Run it from the package's top directory. With no arguments it writes
# inst/reproduce/results/real-prediction.csv, which vignette("method") shows.
# Naming a design (see `designs` below) makes it a trial, which prints its rows
# and stores nothing.
#
# A prediction errs by the method's bias and by the pilot's sampling error. To
# tell them apart, `repeated` and `pilot_sd` are the mean and the standard
# deviation of the power that further pilots predict at the same gamma. `error`
# is the mean absolute error of all the pilots, and `rough` says whether
# mar_power() warned the reader of the first one.

library(marscore)
source("inst/reproduce/populations.R")

clustered <- function(data, cluster, ...) {
  whole <- population(data, ...)
  cluster <- as.data.frame(data)[rownames(whole$data), cluster]
  c(whole, list(members = split(seq_len(nrow(whole$data)), cluster, TRUE)))
}

# The left-out variables of maths, seizures and milk describe a whole cluster.
# Boston's tracts are grouped by what a town shares, so that the city itself is
# one cluster with a quarter of the rows.
clustered_populations <- list(
  maths = clustered(
    nlme::MathAchieve, "School", "MathAch", c("SES", "Minority", "Sex"),
    "MEANSES"
  ),
  schools = clustered(
    MASS::nlschools, "class", "lang", c("SES", "GS", "COMB"), "IQ"
  ),
  pbc = clustered(
    survival::pbcseq, "id", "bili", c("age", "albumin", "edema", "sex"),
    c("ast", "protime")
  ),
  boston = clustered(
    MASS::Boston, c("indus", "tax", "ptratio"), "medv",
    c("lstat", "crim", "nox", "chas"), "rm"
  ),
  seizures = clustered(MASS::epil, "subject", "y", c("age", "period"), "base"),
  milk = clustered(
    transform(nlme::Milk, first = ave(protein, Cow, FUN = function(v) v[1])),
    "Cow", "protein", c("Time", "Diet"), "first"
  )
)

rows_per_cluster <- function(population) mean(lengths(population$members))

# As study_drawer(), but it draws whole clusters, about n rows in all. The rows
# of a cluster go missing `together` with that correlation on a latent normal
# scale, which leaves each row's own chance as it is.
cluster_drawer <- function(population, gamma, together) {
  data <- population$data
  drivers <- lapply(data[population$x[1:2]], as.numeric)
  eta <- mechanisms$linear(drivers[[1]], drivers[[2]]) +
    gamma * standard(data[[population$y]])
  excess <- function(intercept) mean(plogis(intercept + eta)) - 0.7
  threshold <- qnorm(plogis(eta + uniroot(excess, c(-30, 30))$root))
  function(n) {
    count <- round(n / rows_per_cluster(population))
    drawn <- sample(population$members, count, replace = TRUE)
    rows <- unlist(drawn, use.names = FALSE)
    cluster <- rep(seq_len(count), lengths(drawn))
    latent <- sqrt(together) * rnorm(count)[cluster] +
      sqrt(1 - together) * rnorm(length(rows))
    study <- list2DF(lapply(data, `[`, rows))
    study[[population$y]][latent > threshold[rows]] <- NA
    study[["(cluster)"]] <- cluster
    study
  }
}

of_rows <- function(weighted, pilot = 20000, pilots = 5) {
  list(
    populations = populations, pilot = pilot, pilots = pilots,
    planned = function(population) 800,
    drawer = function(population, gamma) {
      study_drawer(population, "linear", gamma, weighted)
    }
  )
}

of_clusters <- function(together) {
  list(
    populations = clustered_populations, pilot = 20000, pilots = 5,
    planned = function(population) 80 * rows_per_cluster(population),
    drawer = function(population, gamma) {
      cluster_drawer(population, gamma, together)
    }
  )
}

designs <- list(
  plain = of_rows(FALSE), weights = of_rows(TRUE),
  large = of_rows(FALSE, pilot = 300000, pilots = 0),
  clusters = of_clusters(0), together = of_clusters(0.2)
)

# With factors as their indicators, a study can go straight to mar_score_fit(),
# which is quicker. The first two of `x` still drive missingness.
as_numbers <- function(population) {
  x <- model.matrix(formula_of(NULL, population$x), population$data)[, -1]
  population$x <- colnames(x) <- make.names(colnames(x))
  population$data <- cbind(population$data[c(population$y, population$z)], x)
  population
}

test_pilot <- function(study, population, test) {
  suppressWarnings(mar_score_test(
    formula_of(population$y, c(population$x, population$z)), study,
    formula_of(NULL, population$x), test,
    weights = study[["(weight)"]], cluster = study[["(cluster)"]]
  ))
}

# NA if there is no test.
rejects <- function(study, population, test) {
  design <- function(names) do.call(cbind, c(1, .subset(study, names)))
  tryCatch(
    suppressWarnings(mar_score_fit(
      study[[population$y]], design(c(population$x, population$z)),
      design(population$x), test,
      weights = study[["(weight)"]], cluster = study[["(cluster)"]]
    ))$p.value < 0.05,
    marscore_error = function(error) NA
  )
}

# A row for each sign. `gamma` is per standard deviation of the outcome, and is
# 1.5 if 80% power is never reached.
compare <- function(design, data, test, method, replicates) {
  setting <- designs[[design]]
  set.seed(3000 + match(data, names(setting$populations)))
  population <- as_numbers(setting$populations[[data]])
  spread <- sd(population$data[[population$y]])
  n <- setting$planned(population)
  draw_pilot <- function() {
    test_pilot(setting$drawer(population, 0)(setting$pilot), population, test)
  }
  pilot <- draw_pilot()
  found <- mar_power(pilot, n = n, power = 0.8, method = method)
  gamma <- c(c(found$negative.gamma, -found$gamma)[[1]], found$gamma) * spread
  gamma <- ifelse(is.finite(gamma), gamma, c(-1.5, 1.5))
  ask <- function(gamma, pilot) {
    mar_power(pilot, gamma / spread, n, method = method)
  }
  others <- vapply(
    seq_len(setting$pilots), function(i) ask(gamma, draw_pilot())$power, c(0, 0)
  )
  seen <- vapply(gamma, function(gamma) {
    draw <- setting$drawer(population, gamma)
    replicate(replicates, rejects(draw(n), population, test))
  }, logical(replicates))
  first <- lapply(gamma, ask, pilot)
  predicted <- vapply(first, `[[`, 0, "power")
  simulated <- colMeans(seen, na.rm = TRUE)
  figures <- cbind(
    gamma, predicted, simulated, repeated = rowMeans(others),
    pilot_sd = apply(others, 1, sd),
    error = rowMeans(abs(cbind(predicted, others) - simulated))
  )
  rough <- grepl("rough", vapply(first, attr, "", "caution"))
  data.frame(
    design, method, test, data, pilot = setting$pilot, n = round(n),
    round(figures, 4), rough, replicates, failed = colSums(is.na(seen))
  )
}

# The local formula is tried for S2 in the plain design alone.
run <- function(design, replicates = 1000) {
  grid <- expand.grid(
    data = names(designs[[design]]$populations), test = c("S2", "flexible"),
    method = c("deletion", "local"), stringsAsFactors = FALSE
  )
  with_local <- design == "plain" & grid$test == "S2"
  grid <- grid[grid$method == "deletion" | with_local, ]
  rows <- Map(compare, design, grid$data, grid$test, grid$method, replicates)
  do.call(rbind, unname(rows))
}

given <- commandArgs(trailingOnly = TRUE)
if (length(given) > 0) {
  design <- match.arg(given[[1]], names(designs))
  result <- run(design, as.integer(c(given[-1], 1000)[[1]]))
  write.csv(result, row.names = FALSE, quote = FALSE)
} else {
  write.csv(
    do.call(rbind, lapply(names(designs), run)),
    "inst/reproduce/results/real-prediction.csv",
    row.names = FALSE, quote = FALSE
  )
}
