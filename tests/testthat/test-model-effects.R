rows <- transform(simulate_rows(), flag = as.numeric(x > 0), age = 50 + 10 * x)
effects_of <- function(fit) attr(mar_sensitivity(fit, 0), "settings")$effects
meanings <- function(formula, ...) {
  effects <- effects_of(lm(formula, rows, ...))
  setNames(with(effects, paste(measure, level, reference)), effects$term)[-1]
}
slope <- "mean_difference NA NA"
coefficient <- "coefficient NA NA"

test_that("only treatment contrasts are taken to compare two levels", {
  expect_identical(unname(meanings(y ~ site + flag + age)), c(
    paste("mean_difference", c("north east", "west east", "1 0")), slope
  ))
  expect_identical(
    unname(meanings(y ~ site, contrasts = list(site = "contr.SAS"))),
    paste("mean_difference", c("east west", "north west"))
  )
  summed <- meanings(y ~ site, contrasts = list(site = "contr.sum"))
  expect_setequal(c(summed, meanings(y ~ 0 + site)), coefficient)
})

test_that("a variable that enters twice has no one slope", {
  expect_setequal(meanings(y ~ age + I(age^2)), coefficient)
  expect_setequal(meanings(y ~ age + I(age > 50)), coefficient)
  expect_setequal(meanings(y ~ poly(age, 2)), coefficient)
  expect_setequal(meanings(y ~ log(age) + years), slope)
})

test_that("a main effect holds where its interactions vanish", {
  for (partner in c("age", "site")) {
    fit <- lm(reformulate(paste("arm *", partner), "y"), rows)
    where <- effects_of(fit)$where[[2]]
    expect_named(where, partner)
    at <- data.frame(arm = levels(rows$arm))
    at[[partner]] <- type.convert(where[[1]], as.is = TRUE)
    expect_near(diff(predict(fit, at)), coef(fit)[[2]])
  }
  expect_identical(meanings(y ~ arm * poly(age, 2))[[1]], coefficient)
  summed <- meanings(y ~ arm * site, contrasts = list(site = "contr.sum"))
  expect_identical(summed[[1]], coefficient)
})

test_that("a measure follows the link, the outcome and the offset", {
  measure <- function(formula, family) {
    utils::tail(effects_of(glm(formula, family, rows))$measure, 1)
  }
  expect_identical(measure(event ~ arm, binomial), "odds_ratio")
  expect_identical(measure(event ~ arm, poisson), "risk_ratio")
  expect_identical(measure(event ~ arm, gaussian), "risk_difference")
  expect_identical(measure(event ~ arm, binomial("probit")), "coefficient")
  expect_identical(measure(event ~ 1, binomial("probit")), "proportion")
  expect_identical(measure(event ~ offset(x), binomial), "intercept")
  expect_identical(measure(count ~ arm, poisson), "mean_ratio")
  exposed <- count ~ arm + offset(log(years))
  expect_identical(measure(exposed, poisson), "rate_ratio")
  expect_identical(measure(y ~ 1, Gamma), "intercept")
  given <- glm(count ~ 1, poisson, rows, offset = log(years))
  expect_identical(effects_of(given)$measure, "rate")
})

test_that("only a comparison or a plain mean is judged against 0", {
  effects <- new_effects(
    letters[1:4], c("odds_ratio", "mean", "mean", "proportion"),
    c("logit", "identity", "log", "identity")
  )
  expect_identical(effects$has_null, c(TRUE, TRUE, FALSE, FALSE))
})
