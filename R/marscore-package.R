#' @section Where to start:
#' * **How far could missing values change my result?** Give [mar_sensitivity()]
#'   your fit, or a [mar_trial()].
#' * **Do the data speak against missing at random?** Call [mar_score_test()]
#'   with `method = "flexible"`, or [mar_dropout_test()].
#' * **What do I write?** Call [mar_report()].
#'
#' `vignette("actg175")` and `vignette("dropout")` each show all three.
#'
#' @section Glossary:
#' \describe{
#'   \item{MAR, missing at random}{Whether the outcome is recorded may depend on
#'     the covariates, and on outcomes recorded earlier. Given those, it does
#'     not depend on the outcome's own value. Mixed models, multiple imputation
#'     and weighting all assume this as they are usually run.}
#'   \item{MNAR, missing not at random}{It depends on the outcome's own value
#'     too, as when patients stay away because they feel worse that day.}
#'   \item{Propensity}{The chance that the outcome is *recorded*. The propensity
#'     model is its regression, usually logistic, on the terms on which
#'     missingness may depend under MAR.}
#'   \item{\eqn{\gamma}{gamma} (`gamma`)}{The outcome's own coefficient in the
#'     propensity model: with the logit link, the log odds ratio of being
#'     recorded for one unit more of the outcome. Under MAR it is 0. If it is
#'     positive, larger outcomes are recorded more often, so the missing ones
#'     are *lower* than MAR would make them. The statistic z has its sign.}
#'   \item{\eqn{\delta}{delta} (`delta`)}{How much higher the missing outcomes
#'     are than MAR would make them, in the outcome's units or on the scale of a
#'     model's link. Its sign is opposite to that of \eqn{\gamma}{gamma}.}
#'   \item{Exclusion restriction, instrument, left-out variable}{An instrument
#'     predicts the outcome, and affects missingness only through it. To assume
#'     that is an exclusion restriction, which no data can verify. You state it
#'     by putting the variable in `formula` and leaving it out of `propensity`.
#'     `I(x^2)` is not left out if `x` is in `propensity`.}
#'   \item{Tipping point}{The smallest departure from MAR at which a conclusion
#'     changes.}
#' }
#' @inherit mar_score_test references
#' @useDynLib marscore, .registration = TRUE
#' @importFrom Rcpp evalCpp
"_PACKAGE"
