long <- simulate_visits(400, 5)

test_that("the history is that of each patient at each visit", {
  frame <- model.frame(visits_test(long, ~ previous(y) + previous(y, 2)))
  rows <- do.call(rbind, reference_risk(long))
  expect_identical(frame[["(id)"]], as.character(rows$id))
  expect_equal(frame$y, rows$y, ignore_attr = TRUE)
  expect_near(frame[["previous(y)"]], rows$last)
  expect_near(frame[["previous(y, 2)"]], rows$before)
  expect_near(frame[["earlier(y)"]], rows$earlier)
})

test_that("a term has no effect before its history exists", {
  at <- reference_stack(
    long, ~ factor(visit) + I((visit > 2) * (last - before))
  )
  expect_near(
    visits_z(long, ~ I(previous(y) - previous(y, 2)), method = "S2"),
    printed_statistics(at$rows$y, at$z, at$x)[["S2"]]
  )
  expect_near(
    visits_z(long, ~ poly(previous(y, 2), 2), method = "S2"),
    visits_z(long, ~ previous(y, 2) + I(previous(y, 2)^2), method = "S2")
  )
  expect_near(
    visits_z(long, ~ previous(y) + cut(previous(y, 2), c(-Inf, 0, Inf))),
    visits_z(long, ~ previous(y) + I(previous(y, 2) > 0))
  )
})

test_that("a term that allows for the lack of history keeps its value", {
  frame <- model.frame(visits_test(
    long, ~ pmax(previous(y), previous(y, 2), na.rm = TRUE)
  ))
  second <- frame[frame[["(visit)"]] == "2", ]
  expect_identical(second[[6]], second[["previous(y)"]])
})

test_that("other measurements enter by their previous values", {
  long$hurts <- factor(long$pain > 0, labels = c("no", "yes"))
  risk <- lapply(reference_risk(long), function(rows) {
    cells <- tapply(long$pain, long[c("id", "week")], c)
    transform(rows, hurt = cells[cbind(id, visit - 1)] > 0)
  })
  rows <- reference_by_visit(risk, ~ last + hurt)
  expect_near(
    visits_z(long, ~ previous(y) + previous(hurts)),
    sum(rows$psi) / sqrt(sum(rows$term^2))
  )
  expect_marscore_error(visits_test(long, ~ earlier(hurts)), "column", "mean")
  long$pain[1:9] <- -99
  expect_marscore_warning(visits_test(long, ~ previous(pain)), "missing_code")
})

test_that("a missing measurement drops one visit, and not the patient", {
  completer <- long$id[long$week == 5 & !is.na(long$y)][[1]]
  long$pain[long$id == completer & long$week == 2] <- NA
  expect_marscore_warning(
    test <- visits_test(long, ~ previous(y) + previous(pain)),
    "incomplete", "1 visit of"
  )
  frame <- model.frame(test)
  visits <- frame[frame[["(id)"]] == completer, "(visit)"]
  expect_identical(as.character(visits), c("2", "4", "5"))
  expect_identical(nrow(test$series$outcome), 400L)
})

test_that("a lag that never exists, or an infinite term, is refused", {
  expect_marscore_error(visits_test(long, ~ previous(y, 5)), "argument", "lag")
  long$y[[1]] <- 0
  expect_marscore_error(visits_test(long, ~ I(1 / previous(y))), "not_finite")
})

test_that("a column with one value for each visit is the visit", {
  named <- transform(long, number = week, week = paste("Week", week))
  named$number[is.na(named$y)] <- NA
  expect_identical(
    visits_z(named, ~ number:previous(y), method = "S2"),
    visits_z(long, ~ week:previous(y), method = "S2")
  )
  expect_marscore_error(
    visits_test(named, formula = y ~ base + number), "argument", "the visit"
  )
})

test_that("an expression across rows sees only a history that exists", {
  expect_near(
    visits_z(long, ~ previous(y) + I(earlier(y) - mean(earlier(y)))),
    visits_z(long, ~ previous(y) + earlier(y))
  )
  frame <- model.frame(visits_test(long, ~ rank(earlier(y))))
  later <- frame[["(visit)"]] != "2"
  ranks <- frame[["rank(earlier(y))"]]
  expect_identical(ranks[later], rank(frame[["earlier(y)"]][later]))
  expect_identical(unique(ranks[!later]), 0)
})

test_that("common terms are baseline terms, and `at_baseline` plays no part", {
  long <- simulate_visits()
  trial <- visits_trial(long, common = ~ log(k), at_baseline = base)
  test <- mar_dropout_test(trial, ~ arm + previous(y))
  plain <- visits_test(long, formula = y ~ arm + base + log(k))
  expect_identical(z_of(test), z_of(plain))
  expect_identical(test$series$common, "log(k)")
  expect_identical(all.vars(formula(test)), c("y", "base", "k"))
})

test_that("a trial with events, or with one visit, is refused", {
  long <- with_events(simulate_visits())
  test <- function(...) mar_dropout_test(visits_trial(long, ...), ~ previous(y))
  expect_marscore_error(test(event = off), "unsupported", "`event`")
  expect_marscore_error(test(subset = week == 4), "visit", "mar_score_test")
  expect_silent(test(subset = is.na(off) | week < off))
})
