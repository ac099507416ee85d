#' @section Where to start:
#' * To see how far missing values could change a result, give
#'   [mar_sensitivity()] your fit or a [mar_trial()].
#' * To test missing at random, call [mar_score_test()] with
#'   `method = "flexible"`, or [mar_dropout_test()].
#' * To write either up, call [mar_report()].
#'
#' `vignette("actg175")` and `vignette("dropout")` each show all three.
#'
#' @section Glossary:
#' \describe{
#'   \item{MAR, missing at random}{Given the covariates and any earlier
#'     outcomes, whether the outcome is recorded does not depend on its own
#'     value. Mixed models, multiple imputation and weighting usually assume
#'     this.}
#'   \item{MNAR, missing not at random}{It does depend on that value, as when
#'     patients stay away because they feel worse that day.}
#'   \item{Propensity}{The chance that the outcome is *recorded*. The propensity
#'     model is its regression on the terms on which missingness may depend
#'     under MAR.}
#'   \item{\eqn{\gamma}{gamma}}{The outcome's own coefficient in the propensity
#'     model: with the logit link, the log odds ratio of being recorded for one
#'     unit more. Under MAR it is 0. If it is positive, the missing outcomes are
#'     *lower* than MAR would make them.}
#'   \item{\eqn{\delta}{delta}}{How much *higher* the missing outcomes are than
#'     MAR would make them, in the outcome's units or on the scale of a link.}
#'   \item{Exclusion restriction, instrument, left-out variable}{An instrument,
#'     or shadow variable, predicts the outcome and affects missingness only
#'     through it. To assume that is an exclusion restriction, which no data can
#'     verify. Put the variable in `formula` and leave it out of `propensity`.
#'     `I(x^2)` is not left out if `x` is in `propensity`. A Heckman model's
#'     instrument is the reverse: it predicts missingness and not the outcome.}
#'   \item{Tipping point}{The smallest departure from MAR at which a conclusion
#'     changes.}
#' }
#' @inherit mar_score_test references
#' @useDynLib marscore, .registration = TRUE
#' @importFrom Rcpp evalCpp
"_PACKAGE"
