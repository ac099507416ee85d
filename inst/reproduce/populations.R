# Complete public data sets, and ways of deleting their outcomes. real-data.R
# reads this file. Each data set is credited in its package's help page.

# `y` is the outcome and `x` may drive missingness. `z` predicts the outcome,
# and is left out of the propensity model.
population <- function(data, y, x, z) {
  list(data = na.omit(as.data.frame(data)[c(y, x, z)]), y = y, x = x, z = z)
}

# The flexible test was designed on the first six, and not on the rest.
populations <- list(
  actg = population(
    speff2trial::ACTG175, "cd420", c("cd80", "preanti", "age", "symptom"),
    "cd40"
  ),
  boston = population(
    MASS::Boston, "medv", c("lstat", "crim", "nox", "chas"), "rm"
  ),
  quakes = population(quakes, "stations", c("depth", "long", "lat"), "mag"),
  maths = population(
    nlme::MathAchieve, "MathAch", c("SES", "Minority", "Sex"), "MEANSES"
  ),
  flchain = population(
    survival::flchain, "lambda", c("age", "sample.yr", "sex"), "kappa"
  ),
  pima = population(
    rbind(MASS::Pima.tr, MASS::Pima.te), "bmi", c("age", "glu", "bp"), "skin"
  ),
  schools = population(MASS::nlschools, "lang", c("SES", "GS", "COMB"), "IQ"),
  rotterdam = population(
    survival::rotterdam, "pgr", c("age", "nodes", "size", "grade", "year"), "er"
  ),
  biopsy = population(
    transform(MASS::biopsy, malignant = as.numeric(class == "malignant")),
    "malignant", c("V1", "V5"), "V6"
  ),
  pbc = population(
    survival::pbcseq, "bili", c("age", "albumin", "edema", "sex"),
    c("ast", "protime")
  )
)

# Large surveys and registers. They need AER, carData, ggplot2 and survey. The
# flexible test's tree was designed on the first two, and not on the rest.
large_populations <- function() {
  data_of <- function(package, file, name = file) {
    data(list = file, package = package, envir = environment())
    get(name)
  }
  stops <- carData::MplsStops
  stops$searched <- stops$personSearch == "YES"
  list(
    diamonds = population(
      ggplot2::diamonds, "price", c("carat", "depth", "table", "cut"), "clarity"
    ),
    wages = population(
      data_of("AER", "CPS1988"), "wage",
      c("experience", "education", "ethnicity", "smsa", "region"), "parttime"
    ),
    liver = population(
      survival::nafld1, "weight", c("height", "age", "male"), "bmi"
    ),
    earnings = population(
      data_of("AER", "CPSSW8"), "earnings", c("age", "education", "region"),
      "gender"
    ),
    vocabulary = population(
      carData::GSSvocab, "vocab", c("age", "year", "gender"), "educ"
    ),
    california = population(
      data_of("survey", "api", "apipop"), "api00",
      c("meals", "ell", "enroll", "stype"), "api99"
    ),
    housing = population(
      ggplot2::txhousing, "median", c("date", "listings", "month"), "sales"
    ),
    stops = population(stops, "searched", c("lat", "long"), "problem")
  )
}

formula_of <- function(left, right) {
  add <- function(a, b) call("+", a, b)
  sides <- c(lapply(left, as.name), Reduce(add, lapply(right, as.name)))
  eval(as.call(c(as.name("~"), sides)), globalenv())
}

percentile <- function(v) (rank(v) - 0.5) / length(v)
normal_score <- function(v) qnorm(percentile(v))
standard <- function(v) c(scale(as.numeric(v)))

# The log odds of being recorded, from the first two of `x`. All are MAR, and
# only the first two are linear. The last two played no part in the design.
mechanisms <- list(
  none = function(a, b) 0 * a,
  linear = function(a, b) 0.8 * standard(a) + 0.3 * standard(b),
  rank = function(a, b) 0.9 * normal_score(a),
  ushape = function(a, b) 0.6 * normal_score(a)^2,
  step = function(a, b) 1.5 * (a > median(a)),
  product = function(a, b) normal_score(a) * (0.5 + 0.6 * normal_score(b)),
  wave = function(a, b) sin(2.5 * normal_score(a)) + 0.3 * normal_score(b),
  corner = function(a, b) -1.5 * (a > median(a) & b > median(b))
)

# MAR mechanisms that no fixed basis can follow, as functions of percentiles.
# The last five played no part in the design of the tree.
rough_mechanisms <- lapply(
  list(
    threshold = function(a, b) 1.6 * (a > 0.83),
    block = function(a, b) 1.8 * (a > 0.55 & b < 0.4),
    fan = function(a, b) 1.2 * qnorm(b) * sin(3 * a)^2,
    band = function(a, b) 1.5 * (a > 0.3 & a < 0.45),
    diagonal = function(a, b) 1.6 * (a + b > 1.2),
    checker = function(a, b) 1.2 * xor(a > 0.5, b > 0.35),
    ripple = function(a, b) sin(12 * a * b),
    disc = function(a, b) 1.8 * ((a - 0.6)^2 + (b - 0.5)^2 < 0.06)
  ),
  function(log_odds) function(a, b) log_odds(percentile(a), percentile(b))
)

# MAR mechanisms in which variables matter only jointly, or mainly so. They also
# take the last of `x`, which in most data sets is discrete.
joint_mechanisms <- lapply(
  list(
    quadrants = function(a, b, c) 2 * xor(a, b),
    cell = function(a, b, c) 2 * (a & b & c)
  ),
  function(log_odds) {
    is_high <- function(v) percentile(v) > 0.5
    function(a, b, c) log_odds(is_high(a), is_high(b), is_high(c))
  }
)

# A function of n that draws a study with 30% missing in the population. `gamma`
# is per standard deviation of the outcome. A `weighted` study draws rows with
# chances that vary ninefold with the left-out variable.
study_drawer <- function(population, mechanism, gamma, weighted,
                         replace = TRUE) {
  data <- population$data
  x <- population$x
  x <- c(x[1:2], if (mechanism %in% names(joint_mechanisms)) x[length(x)])
  log_odds <- c(mechanisms, rough_mechanisms, joint_mechanisms)[[mechanism]]
  eta <- do.call(log_odds, lapply(x, function(name) as.numeric(data[[name]]))) +
    gamma * standard(data[[population$y]])
  excess <- function(intercept) mean(plogis(intercept + eta)) - 0.7
  chance <- plogis(eta + uniroot(excess, c(-30, 30))$root)
  left_out <- data[[population$z[[1]]]]
  inclusion <- if (weighted) 1 + 8 * rank(left_out) / nrow(data)
  function(n) {
    rows <- sample.int(nrow(data), n, replace, inclusion)
    study <- list2DF(lapply(data, `[`, rows))
    study[[population$y]][runif(n) > chance[rows]] <- NA
    study[["(weight)"]] <- if (weighted) 1 / inclusion[rows]
    study
  }
}
