study <- simulate_outcomes()

# The mean of each row, averaged over some levels of `ward` by their `shares`.
averaged_means <- function(fit, rows, shares) {
  means <- vapply(names(shares), function(level) {
    suppressWarnings(predict(fit, transform(rows, ward = level)))
  }, numeric(nrow(rows)))
  drop(means %*% shares) / sum(shares)
}

test_that("a level with no recorded outcome is the average of the others", {
  study$ward <- factor(study$ward %% 6)
  lacks <- study$ward %in% c(0, 3)
  study$y[lacks] <- NA
  fit <- lm(y ~ arm + ward * age, study, weights = k)
  shares <- with(droplevels(subset(study, !is.na(y))), tapply(k, ward, sum))
  means <- replace(numeric(300), !lacks, predict(fit, study[!lacks, ]))
  means[lacks] <- averaged_means(fit, study[lacks, ], shares)
  read <- read_fit(fit, NULL, environment(), "")
  expect_near(drop(fit_design(read, read$columns)$x %*% coef(fit)), means)
  # The shares are the fit's, whatever rows are coded.
  few <- lapply(read$columns, `[`, which(lacks)[1:3])
  few$arm <- rep("drug", 3)
  expect_near(
    drop(fit_design(read, few)$x %*% coef(fit)),
    averaged_means(fit, transform(study[lacks, ][1:3, ], arm = "drug"), shares)
  )
  effect <- function(fit) {
    found <- mar_sensitivity(fit, data.frame(control = 0, drug = 1), ~arm)
    expect_says(found$caution, "(ward 0 and ward 3)")
    estimates_and_errors(found)[2, ]
  }
  expected <- effect(fit)
  study$ward <- relevel(study$ward, "4")
  expect_equal(
    effect(update(fit, contrasts = list(ward = "contr.sum"))), expected
  )
})

test_that("a site takes the average of its own country's, if there are any", {
  study$country <- factor(study$ward %% 3)
  study$ward <- factor(study$ward)
  study$y[study$ward == 1 | study$country == 2] <- NA
  plain <- lm(y ~ age + ward, study)
  counts <- table(droplevels(study$ward[!is.na(study$y)]))
  expected <- list(
    averaged_means(
      plain, study[study$ward == 1, ], counts[names(counts) %in% (1 + 3 * 0:9)]
    ),
    averaged_means(plain, study[study$country == 2, ], counts)
  )
  for (terms in c(y ~ age + country + ward, y ~ ward + age + country)) {
    fit <- lm(terms, study)
    read <- read_fit(fit, NULL, environment(), "")
    beta <- replace(coef(fit), is.na(coef(fit)), 0)
    means <- drop(fit_design(read, read$columns)$x %*% beta)
    expect_near(means[study$ward == 1], expected[[1]])
    expect_near(means[study$country == 2], expected[[2]])
    expect_false(anyNA(mar_sensitivity(fit, 1)$std.error))
  }
})

test_that("a level is unrecorded if it has no weight, and may be a logical", {
  study$late <- is.na(study$y) & study$k > 2
  expect_moved(
    lm(y ~ arm + late, study),
    reference_mean_score(lm(y ~ arm, study), study, 1)
  )
  study$k[study$site == "east" & !is.na(study$y)] <- 0
  effect <- function(rows) {
    found <- mar_sensitivity(lm(y ~ arm + site, rows, weights = k), 1)
    estimates_and_errors(found)[2, ]
  }
  expect_equal(effect(study), effect(subset(study, k > 0)))
})

test_that("NA may be a level", {
  study$known <- addNA(replace(study$site, 1:40, NA))
  study$named <- replace(as.character(study$site), 1:40, "z")
  expect_moved(
    lm(y ~ known, study), reference_mean_score(lm(y ~ named, study), study, 1)
  )
})
