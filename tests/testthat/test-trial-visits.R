test_that("text is put in its natural order", {
  orders <- list(
    c("Week 2", "week 4 ", "WEEK 10"), c("V1", "V2", "V10"), c("1", "2", "10"),
    c("Day -7", "Day -1", "Day 14"), c("Week-1", "Week-2", "Week-10"),
    c("0.5 h", "1 h", "1.25 h"), c("1 month", "3 months", "12 months"),
    c("Screening", "Baseline", "Week 2", "Week 10"),
    c("Visit 4 (Week 1)", "Visit 5 (Week 2)", "Visit 10 (Week 12)"),
    c("2023-12-30", "2024-01-06", "2024-02-03"),
    c("S\u00e9ance 2", "S\u00e9ance 10")
  )
  for (labels in orders) {
    expect_identical(ordered_visits(rev(labels), "visit"), labels)
    expect_identical(ordered_visits(factor(labels), "visit"), labels)
  }
})

test_that("a factor's own order is kept, and what it rests on is known", {
  labels <- c("start", "middle", "end")
  expect_identical(ordered_visits(factor(labels, labels), "visit"), labels)
  expect_identical(ordered_visits(ordered(c("b", "a")), "visit"), c("a", "b"))
  countdown <- paste(3:1, "weeks before")
  expect_identical(
    ordered_visits(ordered(countdown, countdown), "visit"), countdown
  )
  expect_identical(order_source(factor(labels, labels)), "levels")
  expect_identical(order_source(factor(labels)), "alphabet")
  expect_identical(order_source(factor(paste("Week", c(2, 10)))), "labels")
})

test_that("an order that is in doubt is refused", {
  doubtful <- list(
    c("start", "middle", "end"), c("Day 10", "Week 1", "Month 2"),
    c("Week 2", "Week 4", "End of study"), c("01/02/2024", "02/01/2024"),
    c("Baseline", "Day -7", "Day 7"), c("Visit 1", "Baseline", "Visit 3"),
    c("Day-7", "Day1"), c("1,5", "2"), c("1.2.3", "1.2.10")
  )
  for (labels in doubtful) {
    expect_error(
      ordered_visits(labels, "visit"), class = "marscore_error_visit_order"
    )
  }
  weeks <- paste("Week", c(2, 4, 10))
  expect_marscore_error(ordered_visits(ordered(weeks), "visit"), "visit_order")
  expect_marscore_error(
    ordered_visits(relevel(factor(weeks, weeks), "Week 4"), "visit"),
    "visit_order", "levels"
  )
})

test_that("a time that is no visit is placed before the next one", {
  expect_identical(next_visits(c(0, 3, 9), c(4, 2, 4)), 1:3)
  weeks <- c("Week 10", "Week 2")
  expect_identical(
    next_visits(c("Baseline", "Week 4", "Week 12", "Extra"), weeks), c(1:3, NA)
  )
  stages <- c("start", "mid", "end")
  chosen <- factor(stages, stages)
  expect_identical(next_visits(chosen[2], chosen[-2]), 2L)
  unchosen <- factor(stages)
  expect_identical(next_visits(unchosen[2], unchosen[-2]), NA_integer_)
})
