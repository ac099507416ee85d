study <- simulate_outcomes()

test_that("a name means the fit's variable before any other", {
  fit <- with(study, lm(y ~ arm + age + base))
  arm <- age <- early <- ward <- rev(study$k)
  found <- mar_sensitivity(fit, data.frame(control = 0, drug = 1), ~arm)
  expect_equal(
    estimates_and_errors(found),
    reference_mean_score(fit, study, study$arm == "drug")
  )
  larger <- lm(y ~ arm + age + base + early, study)
  expect_moved(
    fit, reference_mean_score(fit, study, 1, larger), auxiliary = ~early
  )
  expect_equal(
    z_of(mar_score_test(fit, propensity = ~age, cluster = ward)),
    z_of(mar_score_test(y ~ arm + age + base, study, ~age, cluster = ward))
  )
  fit <- local({
    age <- study$age
    lm(y ~ age + base, study[c("y", "base")])
  })
  expect_equal(z_of(mar_score_test(fit, propensity = ~age)), trial_z(study))
})

test_that("`.` stands for the columns of the data alone", {
  inside <- study$k > 1
  rows <- study[c("y", "age", "base")]
  fit <- lm(y ~ age + base, rows, subset = inside)
  test <- mar_score_test(fit, propensity = ~ . - base)
  expect_named(coef(test, "propensity"), c("(Intercept)", "age"))
})

test_that("a curve keeps the size that it had in a loop", {
  fits <- list()
  for (size in 2:4) {
    fits[[size]] <- lm(y ~ splines::ns(age, size) + poly(base, size), study)
  }
  terms <- y ~ splines::ns(age, 2) + poly(base, 2)
  expect_moved(fits[[2]], reference_mean_score(lm(terms, study), study, 1))
  expect_equal(
    z_of(mar_score_test(fits[[2]], propensity = ~age)),
    z_of(mar_score_test(terms, study, ~age))
  )
})

test_that("a subtracted variable costs only the rows that it cost the fit", {
  rows <- study[c("y", "age", "base", "count")]
  rows$name <- paste0("p", 1:300)
  expect_as_rows <- function(kept) {
    fit <- lm(y ~ . - name - count, rows)
    plain <- lm(y ~ age + base, rows[kept, ])
    expect_moved(fit, reference_mean_score(plain, rows[kept, ], 1))
    expect_equal(
      z_of(mar_score_test(fit, propensity = ~age)), trial_z(rows[kept, ])
    )
  }
  expect_as_rows(1:300)
  rows$name[1:30] <- NA
  expect_warning(
    expect_warning(expect_as_rows(31:300), "Left out 30 rows.*`name`"),
    "Dropped 30 rows.*`name`"
  )
})

test_that("svyglm() takes its subset before it computes a term", {
  skip_if_not_installed("survey")
  design <- survey_designs(study)$plain
  fit <-
    survey::svyglm(y ~ age + I(base > median(base)), design, subset = k > 2)
  middle <- median(study$base[study$k > 2])
  expect_equal(
    z_of(mar_score_test(fit, propensity = ~age)),
    z_of(mar_score_test(
      y ~ age + I(base > middle), design, ~age, subset = k > 2
    ))
  )
})

test_that("what a source cannot give is named", {
  own <- study$k
  fit <- lm(y ~ age, study, weights = own)
  own <- own[-1]
  expect_marscore_error(mar_sensitivity(fit), "data", "299 values")
  rm(own)
  expect_marscore_error(mar_sensitivity(fit), "data", "`weights`")
  expect_error(mar_sensitivity(fit, data = study["y"]), "not give `age`")
})
