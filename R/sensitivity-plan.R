# The arguments of a trial's analysis that say what is estimated, and whose
# values are shifted.

#' The position among some `labels` of the one that an argument names
#' @param noun What they are labels of.
#' @param aliases Another way to write each.
#' @noRd
match_label <- function(value, argument, labels, noun, aliases = labels) {
  is_label <- is.atomic(value) && length(value) == 1L && !is.na(value)
  found <- if (is_label && is.numeric(value)) {
    match(signif(value, 10), signif(suppressWarnings(as.numeric(labels)), 10))
  } else if (is_label) {
    rep(seq_along(labels), 2L)[match(as.character(value), c(labels, aliases))]
  }
  if (!is_label || is.na(found)) {
    abort(
      "argument", "`", argument, "` must be the label of one ", noun, ": ",
      enumerate(labels, "\""), ".",
      if (is_label) paste0(" There is no ", noun, " \"", value, "\".")
    )
  }
  found
}

#' @return The reference arm's level, or `NULL` if there is one arm.
#' @noRd
read_reference <- function(reference, arm) {
  if (is.null(reference)) {
    return(levels(arm)[1L])
  }
  if (is.null(arm)) {
    abort(
      "argument", "`reference` needs two or more arms, and this trial has ",
      "one. Give `arm` to `mar_trial()`."
    )
  }
  levels(arm)[[match_label(reference, "reference", levels(arm), "arm")]]
}

#' Warn if the alphabet has chosen the arm that leavers are taken to follow
#'
#' A factor's order may be the user's own, unless a later arm is the control.
#' @noRd
warn_about_reference <- function(trial) {
  arms <- levels(trial$arm)
  is_control <- grepl("(?i)placebo|control", arms, perl = TRUE, useBytes = TRUE)
  is_doubtful <- is.character(trial$data[[trial$arm_name]]) ||
    isTRUE(which(is_control)[1L] > 1L)
  if (is_doubtful && !is.unsorted(arms)) {
    warn(
      "reference", "Patients who leave are taken to follow ",
      enumerate(arms[[1L]], "\""), ", which is the reference only because it ",
      "comes first in the alphabet. Give `reference`, as one of ",
      enumerate(arms, "\""), "."
    )
  }
}

check_not_by_reason <- function(delta, reason) {
  named <- if (!is.data.frame(delta)) intersect(names(delta), levels(reason))
  if (length(named) > 0L) {
    abort(
      "argument", "`delta` has the names of reasons for leaving, such as ",
      enumerate(named[[1L]], "\""), ". To shift each reason apart, give its ",
      "variable as `by`, and `delta` as a data frame with a column for each."
    )
  }
}

#' @return The positions of the visits to analyse, in order of time.
#' @noRd
read_analysed_visits <- function(visit, trial) {
  labels <- colnames(trial$outcome)
  words <- visit_words(trial, seq_along(labels))
  positions <- if (is.null(visit)) {
    length(labels)
  } else {
    each <- if (is.atomic(visit) && length(visit) > 0L) visit else list(visit)
    sort(unique(vapply(seq_along(each), function(i) {
      match_label(each[i], "visit", labels, "visit", words)
    }, 0L)))
  }
  if (!anyNA(trial$outcome[, positions])) {
    abort(
      "none_missing", "No value of ", enumerate(trial$name), " is missing at ",
      join_with_and(words[positions], "or"), ", so no assumption can change ",
      "the result there. ",
      if (anyNA(trial$outcome)) {
        "Choose another `visit`."
      } else {
        "If patients who left were removed, give `mar_trial()` them all."
      }
    )
  }
  positions
}

check_rubin <- function(trial, is_risk) {
  refused <- c(
    "a binary outcome or responders" = is_risk,
    "weights" = !is.null(trial$weights), "clusters" = !is.null(trial$cluster)
  )
  if (any(refused)) {
    abort(
      "unsupported", "`variance = \"rubin\"` is for a continuous outcome of ",
      "independent patients who count equally, and not for ",
      names(refused)[refused][[1L]], ". Use `variance = \"anchored\"`, which ",
      "is the nearest to it."
    )
  }
}

#' @return A name in `effect_links`, or `NULL` for a model's own coefficients.
#' @noRd
read_measure <- function(measure, trial, is_binary, has_responders) {
  if (is.null(measure)) {
    return(if (has_responders) "difference")
  }
  measure <- match_choice(measure, "measure", names(effect_links))
  is_risk <- is_binary || has_responders
  if (nlevels(trial$arm) < 2L || !is_risk && measure != "difference") {
    abort(
      "unsupported", "`measure` compares the risks of two or more arms, in a ",
      "trial with a binary outcome or with `responder`. Leave it out."
    )
  }
  if (is_risk) measure
}

#' The `read_groups()` of a trial, which are its arms unless `by` is given
#'
#' A patient with no value to shift needs no group, as one who stays has no
#' reason for leaving. Any others who have none are a group.
#' @param is_shifted Whether each patient has such a value.
#' @return That list, with the `kind` of study.
#' @noRd
trial_groups <- function(by, trial, is_shifted) {
  patients <- seq_len(nrow(trial$outcome))
  groups <- read_groups(by, function(by) {
    source <- list(n = length(patients), variables = patient_variables(
      trial, all.vars(by), "As `by`, give a variable of the patients."
    ))
    variable <- named_side(by, "by", Inf)$variables[[1L]]
    source$rows <- which(is_known(source_column(variable, by, source, TRUE)))
    if (length(source$rows) == 0L) {
      abort("incomplete", "`by` is missing for every patient.")
    }
    added_frame(by, "by", source)
  })
  if (is.null(groups) || identical(groups$by, trial$arm_name)) {
    has_arms <- nlevels(trial$arm) > 1L
    return(list(
      kind = "trial", group = if (has_arms) trial$arm,
      by = if (has_arms) trial$arm_name
    ))
  }
  group <- groups$group[match(patients, groups$rows)]
  is_left <- is.na(group) & is_shifted
  if (any(is_left)) {
    levels(group) <- union(levels(group), "unknown")
    group[is_left] <- "unknown"
  }
  list(kind = "grouped", group = group, by = groups$by, labels = groups$labels)
}

#' Those of some `names` that are in a trial's data, with a value for each of
#' its patients
#' @param remedy What to say if one changes within a patient.
#' @noRd
patient_variables <- function(trial, names, remedy) {
  columns <- with_recoded(trial$data, trial)
  is_reason <- names %in% trial$reason_name
  variables <- baseline_variables(
    columns[intersect(names[!is_reason], names(columns))], trial$layout, remedy
  )
  variables <- Map(rows_with_class, variables, names(variables),
                   list(trial$frame$rows))
  variables[names[is_reason]] <- list(trial[["reason"]])
  variables
}
