# Variables, groups and coefficients as a paper names them. `settings` and
# `label` are as in report-sensitivity.R.

#' Terms of a model in prose
#' @noRd
variable_prose <- function(variables, label) {
  vapply(strsplit(variables, "(?<!:):(?!:)", perl = TRUE), function(parts) {
    words <- join_with_and(label(parts))
    if (length(parts) > 1L) paste("the interaction of", words) else words
  }, "")
}

group_noun <- function(settings) {
  if (is.null(settings$assume)) "group" else "arm"
}

#' Groups as a paper names them: "the drug arm", but "dose 2"
#' @param variable The words for their variable.
#' @noRd
group_prose <- function(levels, variable, settings) {
  noun <- group_noun(settings)
  with <- c(true = "with", yes = "with", false = "without", no = "without")
  with <- unname(with[tolower(levels)])
  ifelse(
    is.na(with),
    ifelse(
      is_bare_level(levels), group_labels(levels, variable),
      paste("the", levels, noun)
    ),
    paste("the", noun, with, variable)
  )
}

#' " in the drug arm" for each of some `groups`, and "" for NA
#' @noRd
place_prose <- function(groups, settings, label) {
  variable <- label(c(settings[["by"]], "group")[[1L]])
  places <- paste(" in", group_prose(groups, variable, settings))
  replace(places, is.na(groups), "")
}

#' What a coefficient measures
#' @return A list of its `words`, the function `back` to the scale on which it
#'   is reported, and whether it `is_plain`: a mean, a slope or a contrast.
#' @noRd
measure_of <- function(term, settings) {
  about <- about_terms(term, settings)
  link <- link_of(settings)
  is_binary <- isTRUE(settings$binary)
  is_plain <- settings$is_mean || about$is_simple
  if (!is_plain || !link %in% c("identity", "logit", "log")) {
    return(list(words = "coefficient", back = identity, is_plain = is_plain))
  }
  if (settings$is_mean) {
    words <- if (is_binary || link == "logit") "proportion" else "mean"
    back <- stats::make.link(link)$linkinv
  } else {
    words <- switch(link,
      identity = if (is_binary) "risk difference" else "mean difference",
      logit = "odds ratio",
      log = if (is_binary) "risk ratio" else "ratio of means"
    )
    back <- if (link == "identity") identity else exp
  }
  list(words = words, back = back, is_plain = TRUE)
}

#' A coefficient as the subject of a sentence, with no name that R made up
#' @noRd
subject_prose <- function(term, settings, label) {
  about <- about_terms(term, settings)
  measure <- measure_of(term, settings)
  if (about$variable == "(Intercept)") {
    return(paste("the", if (settings$is_mean) measure$words else "intercept"))
  }
  variable <- variable_prose(about$variable, label)
  if (!measure$is_plain) {
    # What R added to the names of the variables is a level or a number.
    names <- strsplit(c(term, about$variable), ":", fixed = TRUE)
    added <- if (length(names[[1L]]) == length(names[[2L]])) {
      substring(gsub("`", "", names[[1L]]), nchar(names[[2L]]) + 1L)
    }
    added <- toString(setdiff(added, ""))
    return(paste0(
      "the coefficient of ", variable,
      if (nzchar(added)) paste0(" (", added, ")")
    ))
  }
  is_adjusted <- length(unique(settings$terms$variable)) > 2L
  paste0(
    "the ", if (is_adjusted) "adjusted ", measure$words,
    if (is.na(about$level)) {
      paste(" per unit of", variable)
    } else {
      paste(" for", contrast_prose(about, variable, settings))
    }
  )
}

contrast_prose <- function(about, variable, settings) {
  levels <- c(about$level, about$reference)
  if (all(tolower(levels) %in% c("true", "false", "yes", "no"))) {
    paste(group_prose(about$level, variable, settings), "versus the rest")
  } else {
    paste(group_labels(levels, variable), collapse = " versus ")
  }
}

#' One row's estimate and interval, on the scale on which it is reported
#' @noRd
estimate_prose <- function(row, settings, with_level = FALSE, with_p = FALSE) {
  back <- measure_of(row$term, settings)$back
  reported_estimate(
    back(row$estimate), back(row$conf.low), back(row$conf.high),
    level = if (with_level) settings$level,
    p = if (with_p && !anyNA(row[["p.value"]])) row[["p.value"]], null = back(0)
  )
}
