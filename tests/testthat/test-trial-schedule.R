long <- simulate_visits()
expected <- visits_z(long)
row_of <- function(id, week) which(long$id %in% id & long$week %in% week)
completers <- long$id[long$week == 4 & !is.na(long$y)]
seen <- long[!is.na(long$y), ]
relabelled <- function(labels) replace(seen, "week", list(labels[seen$week]))

test_that("times that were not planned for everyone are refused", {
  jitter <- withr::with_seed(1, sample(-2:2, nrow(long), replace = TRUE))
  days <- transform(long, week = 14 * week + jitter)
  expect_marscore_error(visits_test(days), "schedule", "planned visit")
  dates <- transform(long, week = as.Date("2024-01-01") + 7 * week + id)
  expect_marscore_error(
    suppressWarnings(visits_test(dates)), "schedule", "dates"
  )
  extra <- transform(long[row_of(completers[1:3], 2), ], week = 2.5)
  expect_marscore_error(visits_test(rbind(long, extra)), "schedule", "2.5")
  extra <- transform(long[row_of(completers[1:20], 2), ], week = 99)
  expect_marscore_warning(visits_test(rbind(long, extra)), "schedule", "99")
})

test_that("data that are not long are refused", {
  expect_marscore_error(visits_test(long[long$week == 2, ]), "visit", "one")
  expect_marscore_error(
    visits_test(transform(long, id = seq_along(id))), "id", "names the patient"
  )
  expect_marscore_error(visits_test(long, subset = week > 9), "no_rows")
  expect_marscore_error(visits_test(transform(long, y = NA)), "all_missing")
})

test_that("a planned visit is kept, however few attend", {
  long$y[row_of(1:200, 3)] <- NA
  expect_marscore_warning(trial <- visits_trial(long), "schedule", "\"3\"")
  expect_identical(ncol(trial$outcome), 4L)
})

test_that("an order that attendance proves is taken in silence", {
  stages <- c("Early", "Late", "Post", "Terminal")
  for (labels in list(factor(stages), cut(1:4, c(0:3, Inf)), ordered(stages))) {
    expect_identical(expect_silent(visits_z(relabelled(labels))), expected)
  }
})

test_that("an order that attendance contradicts is named, with one that fits", {
  words <- c("Day 14", "Day 28", "Month 2", "Final")
  fits <- paste("fits the order", enumerate(words, "\""))
  for (labels in list(words, factor(words), ordered(words))) {
    expect_marscore_error(visits_test(relabelled(labels)), "visit_order", fits)
  }
  swapped <- relabelled(factor(words, words[c(2, 1, 3, 4)]))
  expect_marscore_warning(visits_trial(swapped), "visit_order", fits)
  expect_marscore_warning(
    expect_marscore_warning(visits_test(relabelled(c(1, 3, 4, 2))), "gaps"),
    "visit_order", "\"1\", \"3\", \"4\", \"2\""
  )
  skip_if_not_installed("haven")
  labelled <- haven::labelled(words, setNames(words, words))
  expect_error(visits_test(relabelled(labelled)), fits)
})

test_that("the alphabet's order is in doubt where nobody leaves", {
  complete <- simulate_visits(leave = -Inf)
  complete$week <- factor(c("start", "mid", "late", "end"))[complete$week]
  expect_marscore_warning(visits_trial(complete), "visit_order", "alphabet")
})

test_that("random gaps, and a last visit that draws patients, are no fault", {
  for (seed in 1:20) {
    gappy <- withr::with_seed(seed, seen[runif(nrow(seen)) > 0.1, ])
    gappy$week <- factor(gappy$week, labels = c("one", "two", "three", "four"))
    expect_silent(visits_trial(gappy))
  }
  skip_if_not_installed("HSAUR3")
  expect_silent(mar_trial(
    outcome ~ 1, HSAUR3::toenail, patientID, visit, treatment
  ))
})

test_that("a visit that is not on the schedule is named", {
  final <- transform(seen[seen$week == last_week(seen), ], week = 99)
  final$y <- final$y + 1
  early <- final[!final$id %in% completers, ]
  expect_marscore_error(visits_trial(rbind(seen, early)), "schedule", "99")
  expect_marscore_warning(
    visits_trial(rbind(seen, final)), "visit_order", "end of treatment"
  )
  expect_marscore_warning(
    visits_trial(rbind(seen, final[final$id %% 3 == 0, ])), "schedule", "99"
  )
})

test_that("a visit or a patient under two unlike names is named", {
  months <- relabelled(paste(1:4, "months"))
  months$week[months$week == "1 months" & months$id %% 2 == 0] <- "1 month"
  expect_marscore_error(visits_trial(months), "schedule", "1 month")
  seen$id <- ifelse(seen$id < 30 & seen$week > 2, seen$id + 1000, seen$id)
  expect_marscore_warning(visits_trial(seen), "id", "1001")
})
