# How the rows were sampled. Three fields of a problem say so, each NULL if it
# does not apply:
#   weights  positive doubles
#   cluster  integers from 1 to the number of clusters
#   survey   a list of the domain's `design` (model-survey.R), its `n` rows, the
#            positions of the `rows` used among them, its degrees of freedom
#            `df`, the `options` of the survey package, and the `cluster` of
#            each row used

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

#' The sampling fields for the rows of a `joint_frame()`
#' @param data The argument of that name.
#' @noRd
frame_sampling <- function(frame, data) {
  sampling_fields(frame$sampling, if (is_survey_design(data)) data, frame$rows)
}

#' The sampling fields of a problem
#' @param columns A list of complete `weights` and `cluster`, or of either.
#' @param design A survey design or `NULL`, and `rows` the positions used in it.
#' @noRd
sampling_fields <- function(columns, design = NULL, rows = NULL) {
  fields <- list(weights = columns$weights)
  if (!is.null(columns$cluster)) {
    cluster <- unclass(columns$cluster)
    fields$cluster <- renumbered(cluster)
    if (is.factor(columns$cluster)) {
      warn_about_names(levels(columns$cluster)[unique(cluster)], "cluster")
    }
    check_cluster_count(max(fields$cluster))
  }
  if (!is.null(design)) {
    fields$survey <- survey_field(design, rows)
    fields$survey$cluster <- survey_clusters(fields$survey)
    check_cluster_count(max(fields$survey$cluster))
  }
  fields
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
