trial <- simulate_trial(400)
trial$dose <- withr::with_seed(2, round(rexp(400), 1))
trial$male <- trial$ward %% 2
flexible <- function(formula, propensity, data = trial, ...) {
  mar_score_test(formula, data, propensity, "flexible", ...)
}
flexible_z <- function(...) z_of(flexible(...))
reference <- function(formula, propensity, variables, ..., k = rep(1, 400)) {
  mu <- linear_mean(trial$y, model.matrix(formula[-2], trial), k)
  reference_flexible(
    trial$y, mu, model.matrix(propensity, trial), trial[variables], ..., k = k
  )
}
wide <- y ~ age + dose + site + male + base
all_but_base <- ~ age + dose + site + male

test_that("the statistic is that of the formulas, for each link", {
  for (control in every_control()) {
    for (link in c("logit", "probit", "cloglog")) {
      expect_near(
        flexible_z(wide, all_but_base, link = link, control = control),
        reference(wide, all_but_base, all.vars(all_but_base), link = link)$z
      )
    }
  }
  expect_near(flexible_z(y ~ base, ~1), reference(y ~ base, ~1, NULL)$z)
})

test_that("ties, and a variable with few values, keep the span right", {
  trial$heaped <- pmax(trial$dose - 1, 0)
  trial$grade <- trial$ward %% 3
  x <- model.matrix(~ heaped + grade, trial)
  mu <- linear_mean(trial$y, cbind(x, trial$base))
  expect_near(
    flexible_z(y ~ heaped + grade + base, ~ heaped + grade, trial),
    reference_flexible(trial$y, mu, x, trial[c("heaped", "grade")])$z
  )
})

test_that("a function of propensity variables joins the basis", {
  formula <- y ~ age + I(age^2) + age:dose + base + base:age
  own <- with(trial, cbind(age^2, age * dose))
  expect_near(
    flexible_z(formula, ~ age + dose),
    reference(formula, ~ age + dose, c("age", "dose"), own = own)$z
  )
})

test_that("a variable is what the data hold, however a term writes it", {
  degree <- 2
  expected <- reference(y ~ base, ~ poly(age, 2), "age")$z
  expect_near(flexible_z(y ~ base, ~ poly(age, degree)), expected)
  expect_near(flexible_z(y ~ base, ~ age + I(age^2)), expected)
  expect_near(
    flexible_z(y ~ base, ~ log(k)), reference(y ~ base, ~ log(k), "k")$z
  )
  trial$g <- trial$ward %% 4
  expect_near(
    flexible_z(y ~ base, ~ age + factor(g), trial),
    flexible_z(y ~ base, ~ age + g, transform(trial, g = factor(g)))
  )
})

test_that("every kind of outcome model only chooses the direction", {
  x <- model.matrix(~age, trial)
  z <- cbind(x, trial$base)
  expected <- function(mu) reference_flexible(trial$y, mu, x, trial["age"])$z
  seen <- !is.na(trial$y)
  fit <- precise_glm(z[seen, ], exp(trial$y[seen]), Gamma("log"))
  expect_near(
    flexible_z(exp(y) ~ age + base, ~age, family = Gamma("log")),
    expected(exp(drop(z %*% fit$coefficients)))
  )
  linear <- expected(linear_mean(trial$y, z))
  expect_near(
    flexible_z(y ~ age + base, ~age, family = normal_density()), linear, 1e-6
  )
  expect_near(
    flexible_z(
      y ~ a + b * age + c * base, ~age, start = c(a = 0, b = 0, c = 0)
    ),
    linear, 1e-6
  )
})

test_that("weights enter every sum, and the design gives the variance", {
  at <- reference(y ~ age + base, ~age, "age", k = trial$k)
  z_by <- function(cluster) {
    sum(at$psi) / sqrt(drop(reference_covariance(at$term, cluster)))
  }
  test <- mar_score_test(
    y ~ age + base, trial, ~age, "flexible", weights = k, cluster = ~ward
  )
  expect_near(z_of(test), z_by(trial$ward))
  expect_near(test$p.value, 2 * pt(-abs(z_of(test)), 29))
  expect_near(flexible_z(y ~ age + base, ~age, weights = ~k), z_by(1:400))
  skip_if_not_installed("survey")
  design <- trial_survey(trial)
  error <- survey::SE(survey::svytotal(at$term / trial$k, design))
  expect_near(flexible_z(y ~ age + base, ~age, design), sum(at$psi) / c(error))
})

test_that("units, order and coding do not matter", {
  expected <- flexible_z(wide, all_but_base)
  changes <- list(
    transform(trial, y = y + 1e8), transform(trial, y = y * 1e100),
    transform(trial, y = y * 1e-100), transform(trial, age = 1e11 - 1e4 * age),
    transform(trial, dose = dose * 1e-9, male = 5 - 3 * male),
    transform(trial, site = relevel(site, "west"), base = base + age),
    trial[withr::with_seed(1, sample(400)), ]
  )
  for (changed in changes) {
    expect_near(flexible_z(wide, all_but_base, changed), expected, 1e-6)
  }
  reordered <- ~ male + site + dose + age + I(2 * age)
  expect_near(flexible_z(wide, reordered), expected)
  negated <- transform(trial, y = -y)
  expect_near(flexible_z(wide, all_but_base, negated), -expected)
})

test_that("the tree is that of the reference, at every size", {
  for (n in c(900, 3000, 12000)) {
    study <- simulate_rough(n)
    expected <- rough_reference(study)
    expect_gt(length(unique(expected$leaves)), 2)
    for (control in every_control()) {
      expect_near(z_of(rough_test(study, control = control)), expected$z)
    }
  }
  study <- simulate_rough(3000)
  at <- rough_reference(study, study$k, link = "probit")
  expect_near(
    z_of(rough_test(study, link = "probit", weights = ~k, cluster = ~ward)),
    sum(at$psi) / sqrt(drop(reference_covariance(at$term, study$ward)))
  )
})

joint_z <- function(study) {
  flexible_z(y ~ ., reformulate(setdiff(names(study), c("base", "y"))), study)
}

test_that("so is a tree of several cuts, with its cells and surfaces", {
  withr::local_seed(1)
  sizes <- NULL
  for (mechanism in joint_mechanisms) {
    for (n in c(701, 6000)) {
      study <- simulate_joint(mechanism, n)
      variables <- study[setdiff(names(study), c("base", "y"))]
      x <- model.matrix(~., variables)
      mu <- linear_mean(study$y, cbind(x, study$base))
      expected <- reference_flexible(study$y, mu, x, variables)
      sizes <- c(sizes, lengths(attr(expected$leaves, "interactions")))
      expect_near(joint_z(study), expected$z, 1e-6)
      mirrored <- lapply(rev(variables), function(v) {
        if (is.numeric(v)) -v else factor(v, rev(unique(v)))
      })
      mirrored <- cbind(mirrored, study[c("base", "y")])[sample(n), ]
      expect_near(joint_z(mirrored), expected$z, 1e-6)
    }
  }
  expect_setequal(sizes, 2:3)
})

test_that("it keeps its size where no single cut shows the mechanism", {
  withr::local_seed(1)
  z <- vapply(joint_mechanisms, function(mechanism) {
    replicate(60, joint_z(simulate_joint(mechanism, 3000)))
  }, numeric(60))
  expect_lt(max(abs(colMeans(z))), 0.5)
  expect_near(mean(abs(z) > 1.96), 0.05, 3 * sqrt(0.05 * 0.95 / length(z)))
})

test_that("a large study is split for r where its propensity shows nothing", {
  study <- simulate_rough(6000)
  study$y <- withr::with_seed(2, {
    ifelse(runif(6000) < 0.7, study$base + rnorm(6000), NA)
  })
  expected <- rough_reference(study)
  expect_gt(length(unique(expected$leaves)), 1)
  expect_near(z_of(rough_test(study)), expected$z)
  smaller <- rough_reference(study[1:4000, ])
  cells <- with(study[1:4000, ], paste(site, male))
  expect_identical(renumbered(c(smaller$leaves)), renumbered(cells))
  expect_near(z_of(rough_test(study[1:4000, ])), smaller$z)
})

test_that("the tree does not depend on order, scale or coding", {
  for (seed in 1:6) {
    n <- c(1024, 2500, 8192)[[seed %% 3 + 1]]
    study <- simulate_rough(n, seed = seed)
    withr::local_seed(seed)
    changed <- transform(
      study[sample(n), ],
      age = runif(1, -50, 50) - exp(rnorm(1, sd = 5)) * age,
      dose = 1e6 * dose, male = c("m", "f")[male + 1], y = 3 * y + 7,
      site = factor(site, sample(levels(site)), ordered = seed > 3)
    )
    propensity <- reformulate(sample(rough_variables))
    state <- .Random.seed
    expect_near(
      z_of(rough_test(changed, propensity)), z_of(rough_test(study)), 1e-6
    )
    expect_identical(.Random.seed, state)
  }
})

test_that("a screen and a dropout test have the tree too", {
  study <- simulate_rough(3000)
  screen <- mar_screen(
    y ~ age + base, study,
    propensity = ~ age + dose + site + male, method = "flexible"
  )
  expected <- rough_reference(study)$z
  expect_near(screen$statistic, expected)

  # With `age` as the first of two visits, there is one visit at risk.
  long <- rbind(
    transform(study, id = 1:3000, visit = 1, y = age),
    transform(study, id = 1:3000, visit = 2)
  )
  dropout <- mar_dropout_test(
    y ~ base, long, id, visit, ~ previous(y) + dose + site + male
  )
  expect_near(dropout$statistic, expected)
})

test_that("the core ranks as rank() does, however the values are spread", {
  withr::local_seed(1)
  columns <- list(
    round(rnorm(70000), 6), 1e9 + round(rnorm(5000), 4), rpois(70000, 2),
    exp(rnorm(3000, sd = 10)), 2^(1:200), 10^-runif(500, 0, 300), 1e15 + 1:100,
    c(-1e308, rnorm(50), 1e308), c(Inf, 0, -0, -Inf, Inf), 5, numeric()
  )
  for (x in columns) expect_identical(core_ranks(x), as.double(rank(x)))
})

test_that("ties that rounding has split are ties", {
  before <- withr::with_seed(1, sample(10:4000, 400, TRUE))
  steps <- rep(-2:2, 80)
  tenths <- function(steps) (before + steps) * 0.1 - before * 0.1
  expect_gt(length(unique(tenths(steps))), 10)
  expect_identical(core_ranks(tenths(steps)), rank(steps))
  expect_identical(count_values(c(0.3, 0.1 + 0.2)), 1L)
  for (exact in list(steps, pmax(steps, 1))) {
    z_with <- function(x) flexible_z(y ~ base, ~ age + x, cbind(trial, x))
    expect_near(z_with(tenths(exact)), z_with(exact))
  }
})

test_that("an expression of several variables is a variable of its own", {
  trial <- transform(trial, gain = k - dose, ratio = log(k / (1 + dose)))
  same <- function(written, computed) {
    expect_near(
      flexible_z(written[[1]], written[[2]], trial),
      flexible_z(computed[[1]], computed[[2]], trial)
    )
  }
  same(
    c(y ~ I(k - dose) + male + dose, ~ I(k - dose)),
    c(y ~ gain + male + dose, ~gain)
  )
  same(
    c(y ~ k + base, ~ age + log(k / (1 + dose))), c(y ~ k + base, ~ age + ratio)
  )
  same(
    c(y ~ I((k - dose)^3 * male) + base, ~ male + poly(k - dose, 2)),
    c(y ~ I(gain^3 * male) + base, ~ male + poly(gain, 2))
  )
  same(
    c(y ~ base, ~ I((k - dose)^2) + I(k - dose)),
    c(y ~ base, ~ gain + I(gain^2))
  )
  same(c(y ~ k + base, ~ dose + I(k - dose)), c(y ~ k + base, ~ dose + gain))
  left_out <- function(...) variable_roles(flexible(...)$model$frame)$left_out
  expect_identical(left_out(y ~ k + base, ~ I(k - dose)), c("k", "base"))
  expect_identical(left_out(y ~ k + base, ~ dose + I(k - dose)), "base")
  expect_marscore_error(
    flexible(y ~ k + dose, ~ dose + I(k - dose)), "no_information", "left out"
  )
})

test_that("an expression of the model's own variables adds only its column", {
  z_with <- function(propensity) flexible_z(y ~ base, propensity)
  expect_near(z_with(~ age + dose + I(age * dose)), z_with(~ age * dose))
  expect_near(z_with(~ cbind(age, dose)), z_with(~ age + dose))
})

test_that("a visit that a change gives back is not left out", {
  test <- mar_dropout_test(
    change ~ therapy + baseline, antidepressant, patient, week,
    ~ therapy + previous(change) + I(previous(change) - earlier(change))
  )
  expect_identical(dropout_score(test$model)$left_out, "baseline")
})

test_that("one variable under two names counts once", {
  trial <- transform(trial, months = 12 * age, inverse = 1 / k)
  expect_near(
    flexible_z(y ~ base, ~ age + months + k + inverse, trial),
    flexible_z(y ~ base, ~ age + k + I(1 / k))
  )
})

test_that("matrices, a screen and the check of S2 give the same test", {
  x <- model.matrix(~ age + dose + male, trial)
  test <- flexible(y ~ age + dose + male + base, ~ age + dose + male)
  expect_near(
    mar_score_fit(trial$y, cbind(x, trial$base), x, "flexible")$statistic,
    z_of(test)
  )
  screen <- mar_screen(
    y ~ age + dose + male + base, trial,
    propensity = ~ age + dose + male, method = "flexible"
  )
  expect_near(screen$statistic, z_of(test))
  for (method in c("S1", "S2", "flexible")) {
    other <- mar_score_test(
      y ~ age + dose + male + base, trial, ~ age + dose + male, method
    )
    expect_near(glance(other)$p.flexible, test$p.value)
  }
})

test_that("there is no test unless a variable is left out", {
  refused <- function(code, pattern = "left out") {
    expect_marscore_error(code, "no_information", pattern)
  }
  refused(flexible(y ~ age + base, NULL), "`age`, `base`")
  refused(flexible(y ~ age + I(age^2), ~age), "`age`")
  refused(flexible(y ~ age + offset(log(k)), ~ age + k))
  refused(flexible(y ~ 1, ~age))
  refused(flexible(y ~ age + copy, ~age, cbind(trial, copy = 2 * trial$age)))
  x <- model.matrix(~ age + base, trial)
  refused(mar_score_fit(trial$y, x, x, "flexible"))
  refused(mar_score_fit(trial$y > 0, x, x, "flexible"))
  square <- mar_score_test(y ~ age + I(age^2), trial, ~age)
  expect_identical(glance(square)$p.flexible, NA_real_)
})

test_that("a basis too large for the data loses its widest products first", {
  noise <- withr::with_seed(3, matrix(rnorm(400 * 12), 400))
  x <- cbind(1, noise)
  z <- cbind(x, trial$base)
  expect_marscore_warning(
    test <- mar_score_fit(trial$y, z, x, "flexible"), "reduced_basis"
  )
  expect_near(test$statistic, reference_flexible(
    trial$y, linear_mean(trial$y, z), x, as.data.frame(noise), products = FALSE
  )$z)

  propensity <- ~ age + dose + k + factor(ward)
  test <- suppressWarnings(flexible(y ~ base, propensity))
  scores <- qnorm((apply(trial[c("age", "dose", "k")], 2, rank) - 0.5) / 400)
  kept <- reference(
    y ~ base, propensity, c("age", "dose", "k"), products = FALSE,
    own = scores * scores[, c(2, 3, 1)]
  )
  expect_near(z_of(test), kept$z, 1e-6)
  expect_match(tidy(test)$caution, "basis was reduced")
})

test_that("it keeps its size under a curved propensity, where S2 does not", {
  withr::local_seed(1)
  rates <- rowMeans(replicate(300, {
    age <- rnorm(400)
    base <- age^2 + rnorm(400)
    y <- ifelse(runif(400) < plogis(0.6 * age^2), age + base + rnorm(400), NA)
    vapply(c("S2", "flexible"), function(method) {
      mar_score_fit(y, cbind(1, age, base), cbind(1, age), method)$p.value
    }, 0) < 0.05
  }))
  expect_gt(rates[["S2"]], 0.5)
  expect_near(rates[["flexible"]], 0.05, 3 * sqrt(0.05 * 0.95 / 300))
})

test_that("its agreement test is the quadratic form on its own basis", {
  at <- reference(y ~ age + base + dose + k, ~age, "age")
  left <- qr.resid(at$fit, at$root * as.matrix(trial[c("base", "dose", "k")]))
  v <- crossprod(at$deviation * left)
  s <- colSums(at$psi / at$r * left)
  drift <- colSums(at$r * left)
  expect_near(
    summary(flexible(y ~ age + base + dose + k, ~age))$agreement$statistic,
    sum(s * solve(v, s)) -
      sum(drift * solve(v, s))^2 / sum(drift * solve(v, drift))
  )
})

test_that("every method works on it, or says that it is parametric", {
  withr::local_pdf(NULL)
  test <- flexible(y ~ age + base, ~age)
  s2 <- mar_score_test(y ~ age + base, trial, ~age)
  expect_identical(summary(test)$parts$z, c(z_of(test), NA))
  expect_identical(summary(test)$coefficients, summary(s2)$coefficients)
  expect_match(printed(mar_sensitivity(test, 0)), "logistic model in age")
  drawn <- plot(test, bins = 4)
  at <- reference(y ~ age + base, ~age, "age")
  r <- at$r / at$root
  expect_near(drawn$propensity$x, tapply(r, ceiling(rank(r) / 100), mean))
  expect_null(drawn$outcome)
})

test_that("results saved by version 0.1.0 gain it", {
  saved <- readRDS(test_path("fixtures", "results-0.1.0.rds"))$tests
  small <- simulate_trial(120)
  expect_near(
    glance(saved$terms)$p.flexible,
    flexible(y ~ age + poly(base, 2) + site, ~ age + site, small)$p.value
  )
  expect_identical(summary(saved$terms)$left_out, "base")
  expect_setequal(summary(saved$terms)$candidates$variable, c("age", "site"))
  for (test in saved[c("spliced", "sampled", "binary", "curve", "density")]) {
    expect_match(printed(test), "Flexible test on the same models")
  }
})
