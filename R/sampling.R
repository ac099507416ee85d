# How the rows were sampled. Three fields of a problem say so, each NULL if it
# does not apply:
#   weights  positive doubles
#   cluster  integers from 1 to the number of clusters
#   survey   a list of the `design` without its variables, the positions of the
#            `rows` in it, and its degrees of freedom `df`

is_survey_design <- function(data) {
  inherits(data, c("survey.design", "svyrep.design"))
}

has_sampling_design <- function(problem) {
  !is.null(problem$weights) || !is.null(problem$cluster)
}

#' The degrees of freedom of the statistic's t reference
#'
#' A variance from m cluster totals has m - 1, as it would in a survey design.
#' The normal reference rejects too often even with 50 clusters.
#' @param sampling A list with the sampling fields.
#' @noRd
reference_df <- function(sampling) {
  if (!is.null(sampling$survey)) {
    return(sampling$survey$df)
  }
  if (is.null(sampling$cluster)) Inf else max(sampling$cluster) - 1
}

#' The weights and clusters of every row of the data
#' @param data The argument `data`, and `variables` its `data_variables()`.
#' @param weights,cluster The values of those arguments.
#' @param n The number of rows.
#' @return A list with `weights` and `cluster`, if they apply.
#' @noRd
sampling_columns <- function(data, variables, weights, cluster, n) {
  if (is_survey_design(data)) {
    if (!is.null(weights) || !is.null(cluster)) {
      abort(
        "argument", "`weights` and `cluster` do not combine with a survey ",
        "design as `data`. Put them in the design."
      )
    }
    type <- if (inherits(data, "svyrep.design")) "sampling"
    weights <- unlist(stats::weights(data, type), use.names = FALSE)
  }
  if (inherits(weights, "formula")) {
    weights <- formula_column(weights, "weights", variables)
  }
  if (!is.null(cluster)) {
    cluster <- formula_column(cluster, "cluster", variables)
  }
  check_sampling(weights, cluster, n)
  c(
    if (!is.null(weights)) list(weights = as.double(weights)),
    if (!is.null(cluster)) list(cluster = cluster)
  )
}

#' The one variable of a one-sided formula
#' @noRd
formula_column <- function(formula, argument, variables) {
  check_formula(formula, argument, 1L)
  named <- parse_side(formula[[2L]], character(), argument, Inf)$variables
  if (length(named) != 1L) {
    abort(
      "argument", "`", argument, "` must name one variable. For nested ",
      "clusters name the outermost, or give a survey design as `data`."
    )
  }
  column <- evaluate_variable(named[[1L]], variables, formula_env(formula))
  if (argument == "cluster" && inherits(column, "integer64")) {
    # As doubles, neighbouring identifiers above 2^53 would merge.
    need_package("bit64", "an integer64 column")
    return(bit64::as.character.integer64(column))
  }
  plain_column(column)
}

#' @param weights,cluster Vectors of length `n`, which may hold NA, or `NULL`.
#' @noRd
check_sampling <- function(weights, cluster, n) {
  if (!is.null(cluster)) {
    check_column(c(cluster), "cluster", n)
  }
  if (is.null(weights)) {
    return(invisible())
  }
  if (!is.numeric(weights) || length(weights) != n) {
    abort(
      "weights", "`weights` must be numeric, with one value for each of the ",
      count_of(n, "row"), "."
    )
  }
  bad <- sum(weights < 0 | is.infinite(weights), na.rm = TRUE)
  if (bad > 0L) {
    abort(
      "weights", "`weights` is negative or infinite in ", count_of(bad, "row"),
      ". Sampling weights must be finite, and 0 or more."
    )
  }
}

#' The sampling fields of a problem
#' @param columns A list of complete `weights` and `cluster`, or of either.
#' @param design A survey design or `NULL`, and `rows` the positions used in it.
#' @noRd
sampling_fields <- function(columns, design = NULL, rows = NULL) {
  fields <- list(weights = columns$weights)
  if (!is.null(columns$cluster)) {
    fields$cluster <- match(columns$cluster, unique(columns$cluster))
    check_cluster_count(max(fields$cluster))
  }
  if (!is.null(design)) {
    fields$survey <- survey_field(design, rows)
  }
  fields
}

survey_field <- function(design, rows) {
  if (anyDuplicated(rows)) {
    abort("argument", "`subset` must not repeat rows of a survey design.")
  }
  n <- nrow(stats::model.frame(design))
  if (is.data.frame(design$variables)) {
    design$variables <- data.frame(row = seq_len(n))
  }
  design$call <- NULL
  # svydesign() leaves formulas here, and with them the caller's environment.
  for (part in intersect(c("cluster", "strata", "allprob"), names(design))) {
    attr(design[[part]], "terms") <- NULL
  }
  domain <- design
  if (inherits(design, "pps")) {
    # `[` fails on these designs. This is how survey marks rows as outside.
    domain$prob[-rows] <- Inf
  } else if (length(rows) < n) {
    domain <- design[seq_len(n) %in% rows, ]
  }
  df <- as.double(survey::degf(domain))
  if (df < 1) {
    abort(
      "clusters", "The survey design has no degrees of freedom in the rows ",
      "used, so the variance cannot be estimated."
    )
  }
  if (is.data.frame(design$cluster)) {
    check_cluster_count(length(unique(design$cluster[[1L]][rows])))
  } else if (inherits(design, "svyrep.design")) {
    check_cluster_count(length(design$rscales))
  }
  list(design = design, rows = rows, n = n, df = df)
}

check_cluster_count <- function(count) {
  if (count < 2L) {
    abort(
      "clusters", "All rows are in one cluster, so the variance cannot be ",
      "estimated. Check `cluster`."
    )
  }
  if (count < 20L) {
    warn(
      "few_clusters", "With ", count, " clusters, the normal approximation ",
      "is doubtful. Treat the p-value as rough."
    )
  }
}

#' The sampling covariance of the column totals of a matrix
#' @param terms A double matrix with a row for each row of the problem, already
#'   multiplied by the weights.
#' @param problem A problem, or any list with its sampling fields.
#' @noRd
total_covariance <- function(terms, problem) {
  survey <- problem$survey
  if (is.null(survey)) {
    return(core_cluster_covariance(terms, problem$cluster))
  }
  need_package("survey", "a survey design")
  # Rows outside the domain add zero, but their clusters still count.
  values <- matrix(0, survey$n, ncol(terms))
  values[survey$rows, ] <- terms / problem$weights
  colnames(values) <- seq_len(ncol(values))
  total <- tryCatch(
    survey::svytotal(values, survey$design),
    error = function(condition) {
      abort(
        "design", "The survey package cannot compute the variance: ",
        conditionMessage(condition), ". See `?survey::surveyoptions`."
      )
    }
  )
  matrix(stats::vcov(total), ncol(terms))
}
