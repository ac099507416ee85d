#' What the cautions on a result mean
#'
#' A caution is a doubt about a result. It appears in the print and in the
#' column `caution`, and [mar_report()] keeps any that changes the conclusion.
#' The thresholds are this package's own, and the absence of a caution does not
#' show that the assumptions hold.
#'
#' @section On a test:
#' The names are those of `summary(x)$cautions`.
#' \describe{
#'   \item{`weak`}{The test has under 80% power against an odds ratio of 3 per
#'     standard deviation of the outcome, or of 9 for a binary one. A large
#'     p-value is then no support for missing at random (MAR), so rely on
#'     [mar_sensitivity()]. A dropout test may be weak without this caution.}
#'   \item{`shape`}{There is no exclusion restriction, or it gives under a tenth
#'     of the information. S1 and S2 then see only a bend in the mean, which a
#'     curved mean causes under MAR too.
#'     [Leave a variable out][mar_score_test] and use the flexible test, or use
#'     [mar_sensitivity()].}
#'   \item{`unchecked`}{S1 or S2 rejects through terms such as `I(x^2)`, whose
#'     variables are all in the propensity model. Act as for `shape`.}
#'   \item{`unconfirmed`}{S1 or S2 rejects and the flexible test does not, or
#'     has the other sign. The propensity model may lack a curve or an
#'     interaction. Report the flexible test.}
#'   \item{`disagreement`}{The [agreement test][summary.mar_score_test] rejects
#'     at the 5% level. An instrument may affect missingness directly, or for S1
#'     and S2 the mean may be wrong. Move the suspect into `propensity`, and
#'     report every model that you tried.}
#'   \item{`reduced`}{There were too few outcomes for all the curves and
#'     products of the flexible test, so MAR of a shape that was lost can make
#'     it reject. Merge levels, or drop minor variables.}
#'   \item{`pattern`}{The test rejects, but rows with similar propensity
#'     variables share over a tenth of the flexible score, and more than chance
#'     explains. Missingness may follow a pattern that the test could not, such
#'     as a threshold on a sum, which is MAR. Add what you suspect to
#'     `propensity` as a variable. If subjects have several rows, give
#'     `cluster`.}
#'   \item{`small`}{Fewer than 10 outcomes are missing or recorded, or there are
#'     fewer than 20 clusters. The p-value is rough.}
#'   \item{`strong`}{At a flexible test's estimate of \eqn{\gamma}{gamma}, the
#'     weighted recorded rows are worth under half their number. The p-value
#'     stands, but the confidence set tends to lie too near 0. Let a sensitivity
#'     analysis go beyond it.}
#'   \item{`parametric`}{Version 0.2.0 made this confidence set from the
#'     parametric models, after a flexible test. Make it again.}
#'   \item{`change`}{A dropout test rejects, but not with the earlier outcomes
#'     in the propensity model. Dropout may follow a recorded change, which is
#'     MAR, or the second test may lack power. Report both.}
#'   \item{`gaps`}{Most patients who miss a visit come back, so a dropout test
#'     is mainly one of skipped visits.}
#' }
#'
#' @section On a sensitivity analysis or a trial:
#' \describe{
#'   \item{Too few outcomes or clusters}{A group has fewer than 10 recorded
#'     outcomes, there are fewer than 20 clusters, or a trial has fewer than 20
#'     patients. Intervals are rough.}
#'   \item{A few heavily weighted rows}{The rows that stand for a group's
#'     missing ones are worth fewer than 10, and the interval is too short.}
#'   \item{The imputed values ignore a term}{The imputation model lacks a term
#'     of `target`, which can bias its coefficient. Add it to `formula`.}
#'   \item{Fewer than five events}{An arm has under five of one outcome at the
#'     analysed visit. Intervals are rough, and a shift multiplies odds that are
#'     hardly known.}
#'   \item{The model is separated}{It predicts some outcomes with certainty, as
#'     in a group with no event. The coefficients that do so have no valid
#'     estimate, interval or tipping point, and no finite shift moves those
#'     rows. Merge levels, or use fewer terms.}
#'   \item{The missing rows lie beyond the covariates}{In the named terms they
#'     lie outside the recorded rows' range, on average by over half a standard
#'     deviation, or a quarter if most are outside. Their means rest on the
#'     model's form, even under MAR. Try a simpler form, or analyse only the
#'     rows within range.}
#'   \item{The interval of a proportion passes 0 or 1}{It is a Wald interval.
#'     The fit of `y ~ 1` without `effect` gives one on the log odds scale.}
#'   \item{More rows were left out than were varied}{No shift reaches the rows
#'     that lack a covariate. [Impute them][mar_sensitivity.mids] instead.}
#'   \item{A level with no recorded outcome}{It takes the average of the other
#'     levels, weighted by their recorded rows. A site within a country takes
#'     that of its country's sites.}
#'   \item{Auxiliary values were filled in}{They got an indicator, and their
#'     linear prediction from your model's terms. The standard errors are too
#'     small if many are filled.}
#'   \item{A passively imputed variable}{mice computed it from the shifted
#'     variable, and it stays as it was. If your model has it, compute it inside
#'     `analysis`.}
#'   \item{The counts and means are of all rows}{`analysis` fits a subgroup of
#'     the imputed data. Its estimates and tipping points are the subgroup's.}
#'   \item{Too few patients in a level}{The level, such as a small site, could
#'     not have its own coefficient.}
#'   \item{A simpler covariance}{An unstructured one could not be fitted.}
#'   \item{The arms' covariances differ}{A covariance for each arm moves an
#'     estimate by over 0.3 standard errors, and by more than chance explains
#'     (p < 0.02). An arm too small for its own is not checked.}
#'   \item{Fewer than 10 retrieved dropouts}{The interval under RD is wide and
#'     rough. Plans usually name washout or JR for this case.}
#'   \item{Baseline values were filled in}{See `incomplete` in [mar_trial()].}
#' }
#'
#' @section On the shifts that the data support:
#' \describe{
#'   \item{Weak test}{The group's test is `weak`, or its range is unbounded. The
#'     range is valid, but says little.}
#'   \item{The range may be too narrow}{The test has the caution `strong`,
#'     `small`, `reduced` or `pattern`, or some far shifts that it did not
#'     reject were left out. Or Poisson counts have over 1.5 times their model's
#'     variance, and the range is only roughly scaled for that. Or a linear
#'     model's residuals are twice as spread in one quarter of its means as in
#'     another: transform the outcome.}
#'   \item{No test was possible}{A warning gave the reason. The range is
#'     unbounded.}
#'   \item{The data speak against the restriction}{The test has the caution
#'     `disagreement`, or rejects every shift that it tried.}
#' }
#' @seealso `vignette("reading")` has examples.
#' @name mar_cautions
#' @aliases marscore_warning_shape marscore_warning_reduced_basis
#' @aliases marscore_warning_extrapolation
NULL

# Every caution that a result can carry, and the ways in which it is shown.
#
# A *set* of cautions is a named character vector. Its names are codes, which
# are rows of the table below, and each value is a detail, such as the name of a
# level, or "". Results store the codes, so the words are free to change.

#' A row of the table of cautions
#' @param words What a print and the column `caution` say.
#' @param clause What a paper says.
#' @param decisive Whether it changes what may be concluded, so that a report
#'   must keep it.
#' @param excuses Whether it gives a cause of a rejection under MAR.
#' @noRd
new_caution <- function(words, clause, decisive = TRUE, excuses = FALSE) {
  data.frame(words, clause, decisive, excuses)
}

caution_table <- rbind(
  # Of a test.
  weak = new_caution(
    "weak test",
    "with so little power, a strong dependence could have been missed"
  ),
  shape = new_caution(
    "rests on the mean's shape alone",
    "the result rests on the assumed shape of the outcome's mean alone",
    excuses = TRUE
  ),
  disagreement = new_caution(
    "fails the agreement test",
    paste(
      "a test of the over-identifying restrictions failed, which casts doubt",
      "on the assumptions behind this result"
    )
  ),
  unconfirmed = new_caution(
    paste(
      "not confirmed by the flexible test (the rejection may come from the",
      "shape of the propensity model)"
    ),
    paste(
      "as the flexible test did not confirm it, the rejection may reflect a",
      "misspecified model of missingness"
    ),
    excuses = TRUE
  ),
  unchecked = new_caution(
    paste(
      "no variable is left out (the rejection may come from the shape of the",
      "propensity model)"
    ),
    "a curve that the model of missingness lacks could explain the rejection",
    excuses = TRUE
  ),
  reduced = new_caution(
    "the flexible test's basis was reduced",
    "the data were too few to allow for every curve and interaction"
  ),
  pattern = new_caution(
    "the rejection may come from a pattern that the test could not follow",
    paste(
      "the rejection may reflect a dependence on the covariates that was too",
      "intricate for the test to follow, which is MAR"
    ),
    excuses = TRUE
  ),
  small = new_caution(
    "too few outcomes or clusters for an accurate p-value",
    "with so few outcomes or clusters, the p-value is only approximate"
  ),
  strong = new_caution(
    "the dependence may be too strong for an accurate interval for gamma",
    paste(
      "with so strong a dependence, the confidence interval for it may be too",
      "short and too near no dependence"
    )
  ),
  change = new_caution(
    paste(
      "not confirmed with the earlier visits in the propensity model (dropout",
      "may have followed a recorded change)"
    ),
    paste(
      "the rejection may reflect dropout that followed a recorded change,",
      "which is MAR"
    ),
    excuses = TRUE
  ),
  gaps = new_caution(
    "mostly a test of skipped visits",
    "most who missed a visit returned, so this mainly tests skipped visits"
  ),
  parametric = new_caution(
    "the set uses the parametric models, and rests on their shape as S2 does",
    "the confidence interval rests on the assumed form of both models"
  ),
  # Of a sensitivity analysis.
  small_interval = new_caution(
    "too few outcomes or clusters for an accurate interval",
    "with so few outcomes or clusters, the intervals are only approximate"
  ),
  unmodelled = new_caution(
    "the imputed values ignore a term of the target",
    "the imputation model lacked a term of the analysis, which may bias it"
  ),
  concentrated = new_caution(
    "a few heavily weighted rows stand for the missing ones",
    "at large shifts, the estimates rest on a few heavily weighted values"
  ),
  few_events = new_caution(
    "an arm has fewer than five events or non-events",
    "with so few events or non-events, the intervals are only rough"
  ),
  separated = new_caution(
    "the model is separated",
    paste(
      "the model predicted some outcomes with certainty (separation), so some",
      "coefficients have no finite estimate or valid interval"
    )
  ),
  extrapolated = new_caution(
    "the missing rows lie beyond the covariates of the recorded ones",
    paste(
      "the missing values were predicted well beyond the range of the",
      "covariates in which any was recorded"
    )
  ),
  rough_risk = new_caution(
    "the interval of a proportion passes 0 or 1",
    "so near to 0 or 1, the interval of a proportion is only rough"
  ),
  excluded = new_caution(
    "more rows were left out for their covariates than were varied",
    paste(
      "more were excluded for incomplete covariates than had their outcome",
      "varied, and the analysis does not allow for any bias from that"
    )
  ),
  unrecorded = new_caution(
    "a level with no recorded outcome took the average of the others",
    "a level with no recorded outcome was given the average of the other levels"
  ),
  filled_auxiliary = new_caution(
    "missing auxiliary values were filled in",
    paste(
      "missing auxiliary values were filled in, with an indicator for each,",
      "which can make the intervals too short"
    )
  ),
  passive = new_caution(
    "a passively imputed variable does not follow the shift",
    "a variable that was computed from the shifted one was left unshifted"
  ),
  whole_counts = new_caution(
    "the counts and means are of all rows, and not of the subgroup",
    "the counts, and any means, are of the whole sample and not of the subgroup"
  ),
  # Of the shifts that the data support.
  wide_range = new_caution(
    "weak test, so the data rule out few shifts",
    "the test had little power, so the data ruled out few shifts"
  ),
  narrow_range = new_caution(
    "the supported range may be too narrow",
    "the range of compatible shifts may be too narrow"
  ),
  untested = new_caution(
    "no test was possible, so no shift is ruled out",
    "no test was possible, so no shift was ruled out"
  ),
  restriction = new_caution(
    "the data speak against the exclusion restriction",
    "the data cast doubt on the exclusion restriction"
  ),
  # Of a trial's data or model.
  thin = new_caution(
    "too few patients in a level",
    "some levels were too small for a coefficient of their own", FALSE
  ),
  covariance = new_caution(
    "a simpler covariance was used",
    "an unstructured covariance could not be fitted, so a simpler one was used"
  ),
  shared_covariance = new_caution(
    "the arms' covariances differ (use covariance = \"by arm\")",
    paste(
      "the visits were related differently in the arms, and a model that",
      "allowed for that gave a different estimate"
    )
  ),
  few_retrieved = new_caution(
    "an arm has fewer than 10 retrieved dropouts",
    paste(
      "with fewer than 10 retrieved dropouts in an arm, the interval that",
      "rests on them is only rough"
    )
  ),
  filled = new_caution(
    "missing baseline values were filled in",
    "missing baseline values were filled in, with an indicator for each"
  )
)

#' The set of the cautions that some flags raise
#' @param flags A named list or logical vector. `TRUE` raises a caution, and so
#'   do strings, which become its detail.
#' @noRd
raised_cautions <- function(flags) {
  raises <- function(flag) isTRUE(flag) || is.character(flag) && length(flag)
  vapply(Filter(raises, as.list(flags)), function(flag) {
    if (is.character(flag)) join_with_and(flag) else ""
  }, "")
}

#' The set of the cautions that have some `names`, which may be `NULL`
#' @noRd
named_cautions <- function(names) {
  vapply(as.character(names), function(name) "", "")
}

#' The set of a test's cautions
#' @param flags A named logical vector.
#' @param rejects Whether the test rejects. Only then is a false alarm at issue.
#' @noRd
test_cautions <- function(flags, rejects) {
  cautions <- raised_cautions(flags)
  cautions[rejects & names(cautions) == "shape"] <-
    "a curved mean would give the same result under MAR"
  cautions
}

#' A set of cautions as one string, for a column `caution`
#' @noRd
caution_words <- function(cautions) {
  if (length(cautions) == 0L) "" else toString(with_details(cautions, "words"))
}

#' A set of cautions as the last line of a print, or `NULL` if it is empty
#' @param where Any strings that say to which numbers they apply.
#' @noRd
caution_line <- function(cautions, where = NULL) {
  if (length(cautions) > 0L) {
    opening <- paste(c("Caution", where), collapse = " ")
    paste0(opening, ": ", caution_words(cautions), "; see ?mar_cautions.")
  }
}

#' The decisive cautions of a set, as sentences for a paper
#' @noRd
caution_sentences <- function(cautions) {
  decisive <- cautions[caution_table[names(cautions), "decisive"]]
  vapply(with_details(decisive, "clause"), sentence, "", USE.NAMES = FALSE)
}

#' A `column` of the table for a set of cautions, with their details in brackets
#' @noRd
with_details <- function(cautions, column) {
  details <- ifelse(nzchar(cautions), paste0(" (", cautions, ")"), "")
  paste0(caution_table[names(cautions), column], details)
}
