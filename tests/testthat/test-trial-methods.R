long <- with_reasons(simulate_visits())

test_that("the table counts who was recorded, and who left and why", {
  long$y[long$id == 2 & long$week == 2] <- NA
  long$last <- last_week(long)
  long$before <- c(rep(NA, 300), long$y[1:900])
  table <- tidy(visits_trial(long, why, weights = k))
  cells <- split(long, list(long$week, long$arm))
  each <- function(code) {
    unname(sapply(cells, eval, expr = substitute(code)))
  }
  expect_identical(paste(table$visit, table$arm, sep = "."), names(cells))
  expect_identical(table$recorded, each(sum(!is.na(y))))
  expect_identical(table$gaps, each(sum(is.na(y) & week < last)))
  expect_identical(sum(table$gaps), 1L)
  expect_identical(table$left, each(sum(week == last + 1)))
  expect_identical(
    table$left_moved, each(sum(week == last + 1 & why == "moved"))
  )
  expect_near(table$mean, each(weighted.mean(y, k, na.rm = TRUE)))
  expect_equal(
    table$previous_left,
    each(weighted.mean(before, k * (week > last), na.rm = TRUE))
  )
  expect_equal(
    table$previous_stayed,
    each(weighted.mean(before, k * (week <= last), na.rm = TRUE))
  )
})

test_that("a trial prints its attendance", {
  expect_snapshot(
    mar_trial(change ~ baseline, antidepressant, patient, week, therapy)
  )
  long$base[long$id < 4] <- NA
  long$dose <- long$id %% 3 * 10
  expect_snapshot(mar_trial(
    y ~ base, long, id, week, dose, why, cluster = ward, incomplete = "fill"
  ))
  complete <- widen(simulate_visits(leave = -Inf))
  expect_snapshot(mar_trial(cbind(y1, y2) ~ 1, complete))
  expect_output(
    print(suppressWarnings(visits_trial(long))), "3 of 300 patients.* base"
  )
})

test_that("the rarest of many reasons are shown as one", {
  reasons <- factor(rep(letters[1:8], 1:8))
  expect_identical(
    c(table(main_reasons(reasons))),
    c(h = 8L, g = 7L, f = 6L, e = 5L, d = 4L, "other reasons" = 6L)
  )
})

test_that("the table and print show who was off treatment and recorded", {
  long <- with_events(long)
  long$why[long$why == "" & !is.na(long$off)] <- "rescue"
  trial <- visits_trial(long, why, weights = k, common = ~k, event = off)
  table <- tidy(trial)
  off <- long[which(long$week >= long$off), ]
  cells <- unname(split(off, list(factor(off$week, 1:4), off$arm)))
  expect_identical(table$off_treatment, sapply(cells, nrow))
  expect_identical(table$off_recorded, sapply(cells, with, sum(!is.na(y))))
  expect_equal(
    table$off_mean, sapply(cells, with, weighted.mean(y, k, na.rm = TRUE))
  )
  expect_named(
    tidy(visits_trial(long, event = off)),
    c(names(tidy(visits_trial(long))), tail(names(table), 3))
  )
  expect_snapshot(trial)
})

test_that("a trial of one visit has its table and print", {
  one <- long[long$week == 4, ]
  trial <- visits_trial(one, why)
  expect_equal(tidy(trial)$left, c(table(one$arm[is.na(one$y)])),
               ignore_attr = TRUE)
  expect_snapshot(trial)
  expect_snapshot(mar_trial(cbind(y) ~ base, na.omit(one)))
})
