rows <- simulate_rows()

condition_of <- function(fit) {
  attr(mar_sensitivity(fit, 0), "settings")$study$subgroup$condition
}

test_that("a fit's subgroup is named, however its call picked it", {
  expect_null(condition_of(lm(y ~ x, rows)))
  wanted <- "years > 1.5"
  expect_identical(condition_of(lm(y ~ x, rows, subset = years > 1.5)), wanted)
  expect_identical(condition_of(lm(y ~ x, subset(rows, years > 1.5))), wanted)
  expect_identical(
    condition_of(lm(y ~ x, rows[rows$years > 1.5, ])), "rows$years > 1.5"
  )
  both <- lm(y ~ x, subset(rows, x < 1), subset = site == "east" | years > 2)
  expect_identical(condition_of(both), "x < 1 & (site == \"east\" | years > 2)")
  expect_says(
    mar_report(mar_sensitivity(both, 0), labels = c(x = "dose")),
    "Among observations with dose below 1 and (site equal to \"east\" or years"
  )
})

test_that("a choice of columns, an order or a recorded outcome is none", {
  expect_null(condition_of(lm(y ~ x, rows[, c("y", "x")])))
  expect_null(condition_of(lm(y ~ x, rows[order(rows$x), ])))
  expect_null(condition_of(lm(y ~ x, subset(rows, select = c(y, x)))))
  expect_null(condition_of(lm(y ~ x, rows, subset = !is.na(y))))
  fit <- lm(y ~ x, rows, subset = !is.na(y) & x < 1)
  expect_identical(suppressWarnings(condition_of(fit)), "x < 1")
})

test_that("a subgroup that no condition describes is still admitted", {
  limit <- 1.5
  expect_identical(condition_of(lm(y ~ x, rows, subset = years > limit)), "")
  result <- mar_sensitivity(lm(y ~ x, rows, subset = 1:150), 0)
  expect_says(mar_report(result), "Among a subset of the observations, we")
  expect_says(
    mar_report(result, labels = c(subset = "the first wave")),
    "Among the first wave, we"
  )
})

test_that("a condition that is only part of the choice says so", {
  limit <- 1.5
  partly <- "Among a subset of the observations with x below 1, we"
  fits <- list(
    lm(y ~ x, rows, subset = years > limit & x < 1),
    lm(y ~ x, rows[rows$x < 1, ][1:90, ]),
    lm(y ~ x, subset(rows, grepl("th", site)), subset = x < 1)
  )
  for (fit in fits) expect_says(mar_report(mar_sensitivity(fit, 0)), partly)
  expect_says(printed(mar_sensitivity(fit, 0)), "some rows with x < 1")
  run <- list(site = "east")
  expect_identical(condition_of(lm(y ~ x, rows[rows$site == run$site, ])), "")
  site <- "east"
  expect_identical(condition_of(lm(y ~ x, rows[rows$site == site, ])), "")
})

test_that("every step of a chain counts, and a choice of columns is silent", {
  chain <- lm(y ~ x, subset(transform(subset(rows, x < 1), z = 1), years > 2))
  expect_identical(condition_of(chain), "x < 1 & years > 2")
  piped <- str2lang("rows %>% filter(x < 1, years > 2) %>% select(y, x)")
  expect_identical(picking_conditions(piped), alist(x < 1, years > 2))
  fit <- lm(y ~ x, subset(rows, x < 1, select = c(y, x)))
  expect_identical(expect_silent(condition_of(fit)), "x < 1")
})

test_that("a labelled variable's codes go by their labels", {
  skip_if_not_installed("haven")
  rows$sex <- haven::labelled(1 + (rows$years > 2), c(man = 1, woman = 2))
  fit <- lm(y ~ x, rows, subset = sex == 2)
  expect_identical(condition_of(fit), "sex == \"woman\"")
})

test_that("a survey's domain is named", {
  skip_if_not_installed("survey")
  domain <- subset(survey::svydesign(~1, weights = ~years, data = rows), x > -1)
  expect_identical(condition_of(survey::svyglm(y ~ arm, domain)), "x > -1")
})

test_that("a test and its analysis name their subgroup, by its own label", {
  attr(rows$years, "label") <- "follow-up"
  test <- mar_score_test(y ~ x + arm, rows, ~arm, subset = years > 1.5)
  words <- "Among observations with follow-up above 1.5, we "
  expect_says(mar_report(test), paste0(words, "tested"))
  expect_says(mar_report(update(test, method = "S1")), words)
  expect_says(mar_report(mar_sensitivity(test, 0)), paste0(words, "estimated"))
})

test_that("a trial's subgroup is of patients, and not of their rows", {
  long <- patient_visits(simulate_patients())
  long$PARAMCD <- "A" # nolint: object_name_linter.
  subgroup <- function(trial) trial$subgroup$condition
  early <- mar_trial(y ~ base, long, id, visit, subset = visit < 4)
  expect_null(subgroup(early))
  expect_null(
    subgroup(mar_trial(y ~ base, subset(long, PARAMCD == "A"), id, visit))
  )
  older <- mar_trial(y ~ base, long, id, visit, subset = visit < 4 & age > 0.2)
  expect_identical(subgroup(older), "age > 0.2")
  test <-
    suppressWarnings(mar_dropout_test(older, ~ previous(y), method = "S2"))
  for (result in list(test, mar_sensitivity(older, 0))) {
    expect_says(mar_report(result), "Among patients with age above 0.2, we")
  }
  wide <- mar_trial(
    cbind(y, count) ~ x, rows, subset = site != "east", family = gaussian
  )
  expect_identical(subgroup(wide), "site != \"east\"")
})

test_that("after imputation, a subgroup's counts get a caution", {
  fit <- function(data) lm(albumin ~ log_copper, data, subset = age > 50)
  result <- mar_sensitivity(pbc_imputations(), fit, ~log_copper, delta = 0)
  expect_says(mar_report(result), "with age above 50", "not of the subgroup")
  expect_says(summary(result)$Caution, "not of the subgroup")
})
