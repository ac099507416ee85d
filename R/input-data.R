# What the argument `data` may be.

supported_designs <- c(
  "survey.design2", "svyrep.design", "pps", "twophase", "twophase2"
)

# Classes that look like data or designs, and what to give in their place.
unsupported_data <- local({
  imputed <- paste(
    "Imputed outcomes would pass as recorded. Give the data or the design",
    "from before the imputation."
  )
  stored <- "Read its table into R, and make the design from that data frame."
  other <- paste(
    "The designs supported are those of `svydesign()`, `svrepdesign()` and",
    "`twophase()` in a current version of survey."
  )
  c(
    svyimputationList = imputed, svyDBimputationList = imputed,
    imputationList = imputed, mids = imputed, mild = imputed, amelia = imputed,
    DBIsvydesign = stored, DBIrepdesign = stored, ODBCsvydesign = stored,
    multiphase = other, multiframe = other, xdesign = other,
    survey.design = other
  )
})

is_survey_design <- function(data) {
  inherits(data, supported_designs)
}

design_weights <- function(design) {
  type <- if (inherits(design, "svyrep.design")) "sampling"
  as.vector(unlist(stats::weights(design, type), use.names = FALSE))
}

#' The variables of the argument `data`, as a list
#' @noRd
data_variables <- function(data) {
  if (!is.data.frame(data)) {
    data <- data_contents(data)
  }
  blank_user_missing(as.list(unclass(data)))
}

#' The variables of any `data` that is not a data frame
#' @noRd
data_contents <- function(data) {
  refuse <- function(class, ...) {
    abort(
      "argument", "`data` must be a data frame or a survey design, not an ",
      "object of class ", enumerate(class), ". ", ...
    )
  }
  classes <- setdiff(class(data), if (is_survey_design(data)) "survey.design")
  for (class in intersect(classes, names(unsupported_data))) {
    refuse(class, unsupported_data[[class]])
  }
  if (is_survey_design(data)) {
    need_package("survey", "a survey design")
    data <- stats::model.frame(data)
    if (!is.data.frame(data)) {
      abort("argument", "The survey design `data` must hold its variables.")
    }
  } else if (is.environment(data)) {
    data <- as.list.environment(data, all.names = TRUE)
  } else if (inherits(data, c("mts", "zoo"))) {
    data <- as.data.frame(data)
  } else if (!is.null(data) && !is.list(data)) {
    refuse(classes[[1L]], if (is.matrix(data)) {
      "Convert it with `as.data.frame()`."
    } else if (is.call(data)) {
      "Give a second formula by name, as in `propensity = ~ x`."
    } else {
      "Give the data themselves, and not their name or that of their file."
    })
  } else if (length(data) > 0L && all(vapply(data, is_survey_design, NA))) {
    refuse(classes[[1L]], "It holds several designs: give one.")
  }
  data
}

check_distinct_names <- function(used, data) {
  repeated <- intersect(used, names(data)[duplicated(names(data))])
  if (length(repeated) > 0L) {
    abort(
      "column", "`data` has more than one column named ", enumerate(repeated),
      ". Give them distinct names."
    )
  }
}
