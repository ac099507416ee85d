# rbmi's conditional mean imputation of the bundled trial, with its jackknife,
# for the scripts that compare marscore with it.

rbmi_data <- local({
  rows <- marscore::antidepressant
  patients <- unique(rows[c("patient", "therapy", "baseline")])
  all <- merge(patients, data.frame(week = sort(unique(rows$week))))
  all <- merge(all, rows[c("patient", "week", "change")], all.x = TRUE)
  all <- all[order(all$patient, all$week), ]
  transform(all, patient = factor(patient), week = factor(week))
})

# Each leaver's first visit after the last recorded one
rbmi_events <- local({
  recorded <- rbmi_data[!is.na(rbmi_data$change), ]
  last <- tapply(as.integer(recorded$week), recorded$patient, max)
  weeks <- levels(rbmi_data$week)
  last <- last[last < length(weeks)]
  data.frame(patient = names(last), week = weeks[last + 1])
})

rbmi_variables <- function(covariates) {
  rbmi::set_vars(
    outcome = "change", visit = "week", subjid = "patient", group = "therapy",
    covariates = covariates
  )
}

rbmi_fit <- function(reml = TRUE) {
  rbmi::draws(
    rbmi_data, cbind(rbmi_events, strategy = "JR"),
    rbmi_variables(c("baseline*week", "therapy*week")),
    rbmi::method_condmean(type = "jackknife", REML = reml), quiet = TRUE
  )
}

rbmi_fill <- function(fit, assume) {
  rbmi::impute(
    fit, c(placebo = "placebo", drug = "placebo"),
    update_strategy = cbind(rbmi_events["patient"], strategy = assume)
  )
}

# `delta` is added after dropout in the drug arm.
rbmi_analyse <- function(filled, delta = 0) {
  shifts <- rbmi::delta_template(filled)
  shifts$delta <- delta * (shifts$is_post_ice & shifts$therapy == "drug")
  as.data.frame(rbmi::pool(rbmi::analyse(
    filled, rbmi::ancova, delta = shifts, vars = rbmi_variables("baseline")
  )))
}
