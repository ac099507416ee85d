# rbmi's analysis of a trial, for the scripts that compare marscore with it. The
# trial's rows have the columns of `antidepressant`.

# Low dose and placebo in the CDISC pilot. `off` is the week of a patient's
# first visit off treatment.
cdisc <- local({
  rows <- subset(
    read.csv("inst/extdata/cdisc-adas.csv"),
    ANL01FL == "Y" & DTYPE == "" & TRTP != "Xanomeline High Dose"
  )
  # A baseline row stands for the visits of a patient who has no other.
  patients <- with(subset(rows, AVISITN == 0), data.frame(
    patient = USUBJID, therapy = factor(TRTP, labels = c("placebo", "drug")),
    baseline = BASE, site = factor(SITEGR1), off = OFFWEEK
  ))
  merge(
    merge(patients, data.frame(week = c(8, 16, 24))),
    with(rows, data.frame(patient = USUBJID, week = AVISITN, change = CHG)),
    all.x = TRUE
  )
})

# rbmi needs a row for every visit. Without an `event`, a leaver has one at the
# first visit after the last recorded one.
rbmi_rows <- function(rows, event) {
  weeks <- sort(unique(rows$week))
  own <- c("patient", "therapy", "baseline", "site", "off")
  all <- merge(unique(rows[names(rows) %in% own]), data.frame(week = weeks))
  all <- merge(all, rows[c("patient", "week", "change")], all.x = TRUE)
  all <- all[order(all$patient, all$week), ]
  all$is_after <- if (event) {
    (all$week >= all$off) %in% TRUE
  } else {
    ave(!is.na(all$change), all$patient, FUN = \(x) rev(cumsum(rev(x)))) == 0
  }
  # The cells of the model for retrieved dropouts, where they can be fitted
  cell <- ifelse(all$is_after, paste(all$therapy, all$week), "on")
  all$cell <- factor(ifelse(cell %in% cell[!is.na(all$change)], cell, "on"))
  all[c("patient", "week")] <- lapply(all[c("patient", "week")], factor)
  all
}

# rbmi has neither of these, so they are given to it as strategies.
rbmi_strategies <- function() {
  afresh <- function(own, later, is_before) {
    apart <- diag(diag(later$sigma))
    list(
      mu = ifelse(is_before, own$mu, later$mu),
      sigma = ifelse(outer(is_before, is_before, "&"), own$sigma, apart)
    )
  }
  rbmi::getStrategies(
    washout = function(pars_group, pars_ref, index_mar) {
      afresh(pars_group, pars_ref, index_mar)
    },
    RTB = function(pars_group, pars_ref, index_mar) {
      afresh(pars_group, list(mu = 0, sigma = pars_group$sigma), index_mar)
    }
  )
}

# `delta` is added after dropout in the drug arm, and `common` says whether the
# site is a term. The method is conditional mean imputation with the jackknife,
# unless there is a number of `imputations`.
rbmi_results <- function(rows, assume, delta = 0, common = FALSE,
                         covariance = "common", event = FALSE, reml = TRUE,
                         imputations = NULL) {
  rows <- rbmi_rows(rows, event)
  events <- rows[rows$is_after, c("patient", "week", "therapy")]
  events <- events[!duplicated(events$patient), ]
  events$strategy <- switch(assume,
    RD = "MAR",
    washout = ifelse(events$therapy == "drug", "washout", "JR"),
    assume
  )
  variables <- function(...) {
    rbmi::set_vars(
      outcome = "change", visit = "week", subjid = "patient",
      group = "therapy", covariates = c(..., if (common) "site")
    )
  }
  settings <- list(same_cov = covariance == "common", REML = reml)
  method <- if (is.null(imputations)) {
    do.call(rbmi::method_condmean, c(settings, type = "jackknife"))
  } else {
    # Some bootstrap samples lose a cell of retrieved dropouts, and are redrawn.
    do.call(
      rbmi::method_approxbayes,
      c(settings, n_samples = imputations, threshold = 0.1)
    )
  }
  fit <- rbmi::draws(
    rows, events[c("patient", "week", "strategy")],
    variables("baseline*week", "therapy*week", if (assume == "RD") "cell"),
    method, quiet = TRUE
  )
  filled <- rbmi::impute(
    fit, c(placebo = "placebo", drug = "placebo"),
    strategies = rbmi_strategies()
  )
  shifts <- rbmi::delta_template(filled)
  shifts$delta <- delta *
    (shifts$is_post_ice & shifts$is_missing & shifts$therapy == "drug")
  as.data.frame(rbmi::pool(rbmi::analyse(
    filled, rbmi::ancova, delta = shifts, vars = variables("baseline")
  )))
}
