#' Tests of missing at random that use an instrument
#'
#' An instrument predicts the outcome, but has no direct effect on whether it is
#' recorded. If it is still related to missingness given the covariates, the
#' link must run through the outcome, which is then not missing at random (MAR).
#' A variable that does affect missingness directly makes both tests reject.
#' They are of the type of Breunig's and of Duan et al.'s, but will not give
#' those papers' numbers exactly.
#'
#' @section The series type:
#' This uses only whether each outcome is recorded, so the outcome may be of any
#' type, and it assumes no link function. Being recorded is regressed on the
#' terms of `formula`, and on splines and products of the covariates. The
#' statistic is a weighted sum of the residual's squared covariances with
#' functions of the instruments, which may be numbers or factors. Its null law
#' is a weighted sum of chi-squares. If you expect a sharp interaction of
#' covariates, write it in `formula`.
#'
#' @section The Hausman type:
#' This takes one numeric instrument, with an F statistic of at least 10. It
#' assumes that the outcome given the covariates and the instrument, and the
#' instrument given the covariates, are both **normal, with linear means and
#' constant variances**. It compares least squares on the recorded rows, which
#' needs MAR, with an estimate from the instrument's own regressions, which does
#' not. The statistic is chi-squared, with a degree of freedom for each
#' coefficient.
#'
#' @param formula A formula: the outcome, with `NA` where it is missing, on the
#'   covariates. Terms of `instrument` are not taken as covariates, an
#'   `offset()` is, and an intercept is always fitted.
#' @param data A data frame, whose rows are independent and unweighted. Those
#'   that lack a covariate or an instrument are dropped, with a warning.
#' @param instrument A one-sided formula of the instruments alone.
#' @param method `"series"` or `"hausman"`.
#' @return An `htest`, with `statistic`, `p.value`, `method`, `data.name`, the
#'   number of rows used `n`, and `n_missing`. The Hausman type adds its degrees
#'   of freedom, `parameter`, and the F statistic, `instrument_f`.
#' @references Breunig, C. \doi{10.1080/07350015.2017.1302879}
#'
#'   Duan, R. et al. \doi{10.48550/arXiv.2003.11181}
#' @seealso [tidy.mar_instrument_test()], and `vignette("published")` for size
#'   and power.
#' @examples
#' set.seed(1)
#' mnar <- mar_example1(1000, c1 = 0.3, c2 = 0.5)
#' mar_instrument_test(y ~ u, mnar, instrument = ~z)
#' @export
mar_instrument_test <- function(formula, data, instrument,
                                method = c("series", "hausman")) {
  env <- parent.frame()
  formula <- as_formula(if (!missing(formula)) formula, "formula", 2L, env)
  instrument <-
    as_formula(if (!missing(instrument)) instrument, "instrument", 1L, env)
  method <- match_choice(method, "method", c("series", "hausman"))
  variables <- unweighted_variables(if (!missing(data)) data)

  outcome <- withCallingHandlers(
    read_outcome(formula[[2L]], variables, formula_env(formula)),
    # The series type makes no use of a labelled outcome's codes.
    marscore_warning_labelled = function(condition) {
      if (method == "series") invokeRestart("muffleWarning")
    }
  )
  frame <- instrument_frame(outcome, formula, instrument, variables)
  n <- length(frame$rows)
  design <- cbind(
    as_matrix(design_matrix(frame, "formula"), n),
    design_offset(frame, "formula")
  )
  covariates <- side_variables(frame, "formula")
  instruments <- side_variables(frame, "instrument")

  if (method == "series") {
    recorded <- is_recorded(outcome, frame$rows)
    result <- series_test(
      recorded, design, numbers_and_factors(covariates),
      numbers_and_factors(instruments)
    )
  } else {
    y <- outcome_values(outcome, frame$rows)
    check_outcome(y, outcome$name)
    recorded <- !is.na(y)
    result <- hausman_test(y, design, numbers_and_factors(instruments))
  }
  n_missing <- sum(!recorded)
  if (is_small_sample(n, n_missing)) {
    warn("small_sample", small_sample_message(n, n_missing))
  }
  data_name <- paste0(
    outcome$name, ", with instrument ", enumerate(names(instruments), ""),
    if (length(covariates) > 0L) " given ", enumerate(names(covariates), "")
  )
  with_version(structure(
    c(result, list(data.name = data_name, n = n, n_missing = n_missing)),
    class = c("mar_instrument_test", "htest")
  ))
}

unweighted_variables <- function(data) {
  if (is_survey_design(data) || !(is.null(data) || is.list(data))) {
    abort(
      "argument", "`data` must be a data frame. This test takes the rows to ",
      "be independent and unweighted; `mar_score_test()` takes survey designs."
    )
  }
  data_variables(data)
}

#' The `joint_frame()` of the covariates (side "formula") and the instruments
#' @noRd
instrument_frame <- function(outcome, formula, instrument, variables) {
  written <- all.vars(formula[[3L]])
  formula[[3L]] <- call(
    "-", call("(", formula[[3L]]), call("(", instrument[[2L]])
  )
  frame <- joint_frame(
    outcome, list(instrument = instrument, formula = formula), variables,
    list(rows = seq_len(NROW(outcome$column)), na.action = stats::na.omit),
    default_control$max_columns
  )
  covariates <- names(side_variables(frame, "formula"))
  instruments <- names(side_variables(frame, "instrument"))
  if (length(instruments) == 0L) {
    abort("argument", "`instrument` must name a variable, as in `~ z`.")
  }
  both <- intersect(covariates, instruments)
  if (length(both) > 0L) {
    abort(
      "argument", "The instrument ", enumerate(both), " is also part of a ",
      "covariate term. Leave that term out of `formula`."
    )
  }
  # Two-stage least squares lists the covariates among the instruments. Here
  # that habit would leave nothing to adjust for, and make MAR look like MNAR.
  if (length(covariates) == 0L && length(instruments) > 1L &&
        length(written) > 0L) {
    abort(
      "argument", "`instrument` has every term of `formula`, which leaves no ",
      "covariates. List only the instruments in it, or write the formula as ",
      "`y ~ 1` if there really are no covariates."
    )
  }
  frame
}

side_variables <- function(frame, argument) {
  side <- frame$sides[[argument]]
  frame$columns[c(side$index, side$offsets)]
}

#' Whether an outcome of any type is recorded, in each of the `rows`
#' @noRd
is_recorded <- function(outcome, rows) {
  name <- outcome$name
  if (is_categorical(outcome$column) && NCOL(outcome$column) == 1L) {
    text <- as.character(outcome$column[rows])
    values <- unique(text[!is.na(text)])
    stand_in <- means_missing(values)
    if (any(stand_in)) {
      abort(
        "outcome", "The outcome ", enumerate(name), " has the value ",
        enumerate(values[stand_in], "\""), ", which would count as recorded. ",
        "If it means missing, make it NA, as with ", reading_as_missing(values),
        ". If not, rename it."
      )
    }
    y <- match(text, values)
    check_transformation(outcome, y, rows)
  } else {
    y <- outcome_values(outcome, rows)
    check_covariate(y[!is.na(y)], name)
  }
  if (all(is.na(y))) {
    abort("all_missing", all_missing_message(name))
  }
  if (!anyNA(y)) {
    abort("none_missing", none_missing_message(name))
  }
  !is.na(y)
}

#' @rdname tidy.mcar_little_test
#' @export
tidy.mar_instrument_test <- function(x, ...) {
  check_unused(..., .generic = "tidy")
  test_row(x)
}
