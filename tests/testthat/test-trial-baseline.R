long <- simulate_visits()
expected <- visits_z(long)

test_that("a baseline variable may be NA or blank in all rows but one", {
  long$arm <- ifelse(long$week == 3, as.character(long$arm), "")
  long$base[long$week != 4] <- NA
  expect_identical(visits_z(long), expected)
})

test_that("a baseline that differs by rounding is one value", {
  long$base <- long$base * long$week / 3 / long$week * 3
  expect_gt(nrow(unique(long[c("id", "base")])), 300)
  expect_near(visits_z(long), expected)
})

test_that("a baseline variable keeps its class, whatever its text", {
  skip_if_not_installed("zoo")
  long$items <- data.frame(first = long$base, second = 2 * long$base)
  expect_near(visits_z(long, formula = y ~ arm + rowMeans(items)), expected)
  long$base <- zoo::zoo(long$base)
  long$arm <- c("plac\xe9bo", "drug")[long$arm]
  expect_near(visits_z(long), expected)
})

test_that("an incomplete baseline is filled by its mean and an indicator", {
  long$sex <- ifelse(long$id %% 11 == 0, NA, c("f", "m")[1 + (long$k > 2)])
  long$base[long$id %% 9 == 0] <- NA
  long <- long[!is.na(long$y), ]
  trial <- expect_silent(
    visits_trial(long, incomplete = "fill", formula = y ~ base + sex)
  )
  expect_identical(trial$filled, c(base = 33L, sex = 27L))
  long$absent <- is.na(long$base)
  long$base[long$absent] <- mean(long$base[long$week == 1], na.rm = TRUE)
  long$sex[is.na(long$sex)] <- "unknown"
  expect_near(trial$frame$columns$base, long$base[1:300])
  expect_near(
    z_of(mar_dropout_test(trial, ~ base + previous(y))),
    visits_z(
      long, ~ base + absent + previous(y),
      formula = y ~ arm + base + absent + sex
    )
  )
})

test_that("a baseline that comes as a row is history, and no outcome", {
  effects <- function(data) {
    c(
      mar_sensitivity(visits_test(data), 0.1)$estimate,
      mar_sensitivity(visits_trial(data), delta = 1, assume = "JR")$std.error
    )
  }
  long$y[long$id <= 10] <- NA
  first <- long[long$week == 1, ]
  seen <- long[!is.na(long$y), ]
  for (value in list(first$base, 0)) {
    rows <- rbind(transform(first, week = 0, y = value), seen)
    expect_identical(
      after_baseline(visits_trial(rows))$outcome, visits_trial(long)$outcome
    )
    expect_equal(effects(rows), effects(long))
    expect_output(print(visits_trial(rows)), "The baseline is week 0")
    # Those who have nothing else are the first to drop out.
    expect_identical(visits_test(rows)$visits$dropped[[2]], 10L)
  }
  wide <- mar_trial(cbind(base, y1, y2) ~ exp(base), widen(long))
  expect_identical(colnames(after_baseline(wide)$outcome), c("y1", "y2"))
  trial <- visits_trial(long)
  expect_identical(after_baseline(trial), trial)
})
