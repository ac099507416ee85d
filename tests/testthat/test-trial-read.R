long <- simulate_visits()

test_that("a patient with an incomplete baseline leaves every model", {
  long$base[long$id %in% 1:2] <- NA
  expect_marscore_warning(test <- visits_test(long), "incomplete", "2 patients")
  expect_identical(z_of(test), visits_z(long[long$id > 2, ]))
  expect_identical(rownames(test$series$outcome), as.character(3:300))
  expect_marscore_error(visits_test(long, na.action = na.fail), "incomplete")
})

test_that("patients of weight zero are left out", {
  expect_near(
    visits_z(long, weights = k * (id > 20)),
    visits_z(long[long$id > 20, ], weights = k)
  )
})

test_that("the outcome is checked as that of one visit is", {
  expect_marscore_error(
    visits_test(long, formula = log(y) ~ base), "transformation"
  )
  expect_marscore_error(visits_test(long, family = poisson), "range")
  expect_marscore_error(
    visits_test(simulate_visits(leave = -Inf)), "none_missing", "no dropout"
  )
  long$y[which(is.na(long$y))[1:30]] <- -999
  expect_marscore_warning(visits_test(long), "missing_code")
})

test_that("a survey design and a user's density are refused", {
  density <- mar_family(
    function(y, x, parameters) dnorm(y, parameters, log = TRUE),
    function(x, parameters) parameters, c(mean = 0)
  )
  expect_marscore_error(visits_test(long, family = density), "unsupported")
  skip_if_not_installed("survey")
  design <- survey::svydesign(~ward, weights = ~k, data = long)
  expect_marscore_error(visits_test(design), "unsupported", "weights")
})

test_that("a trial keeps its variables' labels, and `.` leaves out its keys", {
  long <- with_reasons(long)[c("id", "week", "y", "arm", "base", "why")]
  labels <- c(y = "Pain", week = "Week", arm = "Treatment", base = "Baseline")
  for (name in names(labels)) attr(long[[name]], "label") <- labels[[name]]
  trial <- visits_trial(long, why, formula = y ~ .)
  expect_identical(trial$labels[names(labels)], labels)
  expect_named(trial$frame$columns, c("arm", "base"))
})

test_that("a trial's arguments are checked", {
  expect_marscore_error(visits_trial(long, incomplete = "keep"), "argument")
  expect_marscore_error(visits_trial(long, reasons = k), "argument", "`reason`")
  expect_marscore_error(mar_trial(y ~ base, long), "argument", "`visit`")
})
