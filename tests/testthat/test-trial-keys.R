long <- with_reasons(simulate_visits())
seen <- long[!is.na(long$y), ]
expected <- visits_z(seen)

test_that("one ID in two spellings is one patient, with a warning", {
  is_late <- seen$week > 2 & seen$id < 30
  respelt <- function(usual, other) {
    seen$id <- sprintf(ifelse(is_late, other, usual), seen$id)
    seen
  }
  expect_marscore_warning(
    z <- visits_z(respelt("%03d", "%d")), "text", "is read as \"00"
  )
  expect_near(z, expected)
  for (other in c("s-1-%03d", "S-01-%d", "S 01 %03d ", "S01_%03d.0")) {
    expect_warning(z <- visits_z(respelt("S-01-%03d", other)), "is read as")
    expect_near(z, expected)
  }
  expect_identical(bare_spelling(c("1e+05", "100000")), c("100000", "100000"))
})

test_that("IDs that look alike but share a visit are two patients", {
  seen$id <- sprintf(ifelse(seen$id > 150, "%04d", "%d"), (seen$id - 1) %% 150)
  expect_near(expect_silent(visits_z(seen)), expected)
  distinct <- c("1-11", "11-1", "111", "-1", "1", "1.1", "1.01", "A+", "A-")
  expect_identical(anyDuplicated(bare_spelling(distinct)), 0L)
})

test_that("a visit, an arm or a reason in two spellings is one", {
  clean <- visits_trial(seen, why)
  is_odd <- seen$id %% 5 == 0 & seen$week == 2
  for (name in c("week", "arm", "why")) {
    dirty <- seen
    dirty[[name]] <- paste0(toupper(seen[[name]]), " ")
    dirty[[name]][!is_odd] <- as.character(seen[[name]][!is_odd])
    expect_marscore_warning(trial <- visits_trial(dirty, why), "text", name)
    fields <- c("outcome", "arm", "reason")
    expect_identical(trial[fields], clean[fields])
  }
})

test_that("arms that look alike, but each have their patients, stay apart", {
  arms <- function(labels) {
    seen$arm <- labels[seen$id %% length(labels) + 1]
    levels(visits_trial(seen)$arm)
  }
  distinct <- list(
    c("0,5 mg", "0,05 mg"), c("0.5 mg", "0.05 mg"), c("1,050", "1,50"),
    c("AA", "Aa", "aa"), c("B/B", "B/b"), rep(c("AA", "Aa", "aa"), c(12, 6, 2))
  )
  for (labels in distinct) {
    expect_setequal(expect_silent(arms(labels)), labels)
  }
  expect_marscore_warning(found <- arms(c("10 mM", "10 mm")), "text", "differ")
  expect_length(found, 2)
  seen$why <- c("AE", "ae")[seen$id %% 2 + 1]
  expect_warning(visits_trial(seen, why), "`why` has values that differ")
  slip <- rep(c("control", "Control ", "drug"), c(9, 1, 10))
  expect_warning(found <- arms(slip), "is read as \"control\"")
  expect_identical(found, c("control", "drug"))
})

test_that("times that differ by rounding are one visit", {
  single <- readBin(writeBin(0.3, raw(), size = 4), "double", size = 4)
  seen$week <- c(0.1, 0.2, 0.3, 0.4)[seen$week]
  seen$week[which(seen$week == 0.3)[1:100]] <- c(0.1 + 0.2, single)
  test <- expect_silent(visits_test(seen))
  expect_identical(test$visits$visit, c("0.1", "0.2", "0.3", "0.4"))
  expect_identical(z_of(test), expected)
})

test_that("however a trial is coded, the result stands or the cause is named", {
  answer <- function(data) {
    trial <- visits_trial(data)
    effect <- mar_sensitivity(trial, delta = 0)
    z <- z_of(mar_dropout_test(trial, ~ arm + previous(y)))
    c(z, abs(effect$estimate), effect$std.error)
  }
  clean <- answer(seen)
  pick <- function(...) sample(list(...), 1)[[1]]
  withr::local_seed(18)
  outcomes <- replicate(60, {
    data <- seen[sample(nrow(seen)), ]
    mistyped <- function(text) {
      change <- pick(identity, identity, toupper, function(x) paste0(x, " "))
      rows <- runif(length(text)) < 0.1
      replace(text, rows, change(text[rows]))
    }
    as_type <- function(x) {
      pick(identity, factor, ordered, function(x) factor(x, unique(x)))(x)
    }
    data$id <- as_type(mistyped(
      sprintf(pick("%d", "%04d", "p-%d", "%d.0"), sample(1000)[data$id])
    ))
    data$week <- as_type(mistyped(pick(
      c("2", "4", "8", "12"), paste("week", c(2, 4, 8, 12)), sample(letters, 4),
      c("day 14", "day 28", "month 2", "final")
    )[data$week]))
    data$arm <- as_type(mistyped(sample(c("drug", "placebo"))[data$arm]))
    tryCatch(
      withCallingHandlers(
        if (isTRUE(all.equal(answer(data), clean))) "same" else "wrong",
        marscore_warning_text = function(w) invokeRestart("muffleWarning")
      ),
      marscore_error_visit_order = function(e) "named",
      marscore_warning_visit_order = function(w) "named"
    )
  })
  expect_setequal(outcomes, c("same", "named"))
})
