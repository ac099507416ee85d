long <- simulate_visits()
expected <- visits_z(long)
row_of <- function(id, week) which(long$id %in% id & long$week %in% week)
completers <- long$id[long$week == 4 & !is.na(long$y)]

test_that("gaps are counted, and only the first missed visit enters", {
  gappy <- long
  gappy$y[c(row_of(completers[1:3], 2:3), row_of(completers[4], 1))] <- NA
  test <- visits_test(gappy)
  expect_near(test$statistic, reference_dropout_z(gappy))
  expect_identical(
    test$patients[c("with_gaps", "gaps", "missed_first", "dropouts")],
    c(with_gaps = 4L, gaps = 7L, missed_first = 1L,
      dropouts = 300L - length(completers))
  )
  expect_identical(test$visits$returned, c(0L, 3L, 0L, 0L))
  expect_equal(
    test$series$outcome, tapply(gappy$y, list(gappy$id, gappy$week), c)
  )
})

test_that("patients with no recorded visit are kept and counted", {
  absent <- transform(long[1:2, ], id = 301:302, week = c(1, NA), y = NA)
  test <- visits_test(rbind(long, absent))
  expect_identical(z_of(test), expected)
  expect_identical(test$patients[["unrecorded"]], 2L)
  expect_true(all(is.na(test$series$outcome[c("301", "302"), ])))
  expect_output(print(test), "2 had no recorded visit")
})

test_that("empty rows, and a visit with no outcomes, are dropped with a word", {
  expect_marscore_warning(
    z <- visits_z(long[c(seq_len(nrow(long)), NA, NA), ]), "incomplete"
  )
  expect_identical(z, expected)
  opening <- transform(long[long$week == 1, ], week = 2.5, y = NA)
  expect_marscore_warning(z <- visits_z(rbind(opening, long)), "empty_visit")
  expect_identical(z, expected)
})

test_that("a baseline row with no outcome keeps its patient, in silence", {
  opening <- transform(long[long$week == 1, ], week = 0, y = NA)
  rows <- rbind(opening, long[long$id > 5 & !is.na(long$y), ])
  for (labels in list(0:4, c("Baseline", paste("Visit", 1:4)))) {
    trial <- expect_silent(
      visits_trial(transform(rows, week = labels[week + 1]))
    )
    expect_identical(dim(trial$outcome), c(300L, 4L))
  }
})

test_that("faults in the rows name the patient", {
  expect_marscore_error(
    visits_test(long[c(seq_len(nrow(long)), row_of(17, 2)), ]),
    "repeated_visit", "patient 17"
  )
  changed <- function(name, value, row = row_of(17, 1)) {
    long[[name]][row] <- value
    long
  }
  expect_marscore_error(visits_test(changed("id", NA)), "id", "patient 16")
  expect_marscore_error(visits_test(changed("id", " ")), "id", "row 17")
  expect_marscore_error(visits_test(changed("id", Inf)), "id", "row 17")
  expect_marscore_warning(visits_test(changed("id", "l7")), "text", "l7")
  expect_marscore_error(visits_test(changed("week", NA)), "visit", "patient 17")
  expect_marscore_error(
    visits_test(changed("arm", "b")), "time_varying", "patient 17"
  )
  expect_marscore_error(
    visits_test(changed("ward", 99), cluster = ward), "time_varying", "17"
  )
  expect_marscore_error(visits_test(long, ~pain), "time_varying", "previous")
  expect_identical(
    visits_z(changed("id", NA), subset = !is.na(id) & id != 17),
    visits_z(long[long$id != 17, ])
  )
})

test_that("other packages' tables and columns give the same test", {
  skip_if_not_installed("haven")
  skip_if_not_installed("bit64")
  skip_if_not_installed("data.table")
  saved <- transform(
    long, id = bit64::as.integer64("9007199254740993") + id,
    week = haven::labelled(week, c(start = 1, mid = 2, late = 3, end = 4)),
    arm = haven::labelled(as.numeric(arm), c(a = 1, b = 2)),
    y = haven::labelled_spss(replace(y, is.na(y), -99), na_values = -99)
  )
  test <- visits_test(data.table::as.data.table(saved))
  expect_near(test$statistic, expected)
  expect_identical(test$visits$visit, c("start", "mid", "late", "end"))
})

test_that("repeated rows are explained by the column that tells them apart", {
  long$row <- seq_len(nrow(long))
  stacked <- rbind(
    transform(long, PARAMCD = "SCORE"),
    transform(long, PARAMCD = "WEIGHT", y = y + 50, base = k, row = -row)
  )
  expect_marscore_error(visits_test(stacked), "repeated_visit", "`PARAMCD`")
  expect_identical(visits_z(stacked, subset = PARAMCD == "SCORE"), expected)
  # A number within each patient also parts the repeats that PARAMCD leaves.
  stacked <- rbind(stacked, stacked[1:150, ])
  stacked$SEQ <- ave(stacked$id, stacked$id, FUN = seq_along)
  expect_error(visits_test(stacked), "`PARAMCD`")
  sites <- transform(long, site = id %% 3, id = id %/% 3)
  expect_marscore_error(
    visits_test(sites), "repeated_visit", "paste\\(site, id\\)"
  )
})

test_that("a flag that tells repeated rows apart says which to keep", {
  extra <- long[row_of(1:3, 2), ]
  flagged <- function(usual, other) {
    rbind(transform(extra, flag = other), transform(long, flag = usual))
  }
  expect_marscore_error(
    visits_trial(flagged("Y", "")), "repeated_visit", "it is \"Y\""
  )
  expect_marscore_error(
    visits_trial(flagged(NA, "LOCF")), "repeated_visit", "it is blank"
  )
})
