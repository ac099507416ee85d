withr::local_pdf(NULL)

test_that("the pattern counts every patient", {
  drawn <- plot(visits_test(depression_visits()), which = 1)$pattern
  expect_identical(drawn$pattern, c("1111", "1011", "1110", "1100", "1000"))
  expect_identical(drawn$patients, c(128L, 1L, 20L, 10L, 13L))
})

test_that("the profiles are weighted means, by the last recorded visit", {
  long <- simulate_visits()
  long$y[long$id == 1] <- NA
  long$week <- paste("Week", long$week)
  drawn <- plot(visits_test(long, weights = k))$profiles
  seen <- long[!is.na(long$y), ]
  last <- ave(seen$week, seen$id, FUN = max)
  cells <- split(seen, list(seen$week, last), drop = TRUE)
  expect_identical(paste(drawn$visit, drawn$last, sep = "."), names(cells))
  expect_near(drawn$mean, sapply(cells, with, weighted.mean(y, k)))
  expect_identical(drawn$patients, unname(sapply(cells, nrow)))
})

test_that("the plot leaves the layout alone, and checks its panels", {
  test <- visits_test(simulate_visits())
  before <- par(c("mfrow", "mar", "xpd"))
  plot(test, main = "A title")
  expect_identical(par(c("mfrow", "mar", "xpd")), before)
  plot(test, 2, ylim = c(-5, 5), yaxs = "i")
  expect_identical(par("usr")[3:4], c(-5, 5))
  expect_marscore_error(plot(test, 3), "argument", "which")
})

test_that("a trial is drawn by arm and reason, and its test as a whole", {
  long <- with_reasons(simulate_visits())
  trial <- visits_trial(long, why)
  before <- par(c("mfrow", "mar", "oma"))
  drawn <- plot(trial)
  expect_identical(par(c("mfrow", "mar", "oma")), before)
  expect_equal(
    xtabs(patients ~ arm + reason, drawn$pattern),
    table(arm = trial$arm, reason = trial$reason), ignore_attr = TRUE
  )
  expect_identical(
    drawn$profiles$mean[drawn$profiles$arm == "b"],
    plot(visits_trial(long, subset = arm == "b"), 2)$profiles$mean
  )
  expect_identical(
    plot(mar_dropout_test(trial, ~ previous(y))), plot(visits_test(long))
  )
})

test_that("the pattern has the events, and only the reasons for leaving", {
  long <- with_events(with_reasons(simulate_visits()))
  long$why[last_week(long) == 4] <- "completed"
  trial <- visits_trial(long, why, event = off)
  drawn <- plot(trial)$pattern
  expect_equal(
    xtabs(patients ~ arm + event, drawn), table(trial$arm, trial$event),
    ignore_attr = TRUE
  )
  expect_false("completed" %in% levels(drawn$reason))
})

test_that("one visit has a pattern, and profiles only on request", {
  trial <- visits_trial(simulate_visits(), subset = week == 4)
  expect_named(plot(trial), "pattern")
  expect_near(plot(trial, 2)$profiles$mean, tidy(trial)$mean)
})
