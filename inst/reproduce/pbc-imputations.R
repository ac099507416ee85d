# Makes inst/extdata/pbc.rds, the imputations that the examples, the tests and
# vignette("models") use, so that none of those needs mice.
#
#   Rscript inst/reproduce/pbc-imputations.R
#
# The data are the Mayo Clinic's on primary biliary cholangitis, as the package
# survival ships them. 106 of the 418 patients were not examined in full.

patients <- with(survival::pbc, data.frame(
  died = as.integer(status == 2), years = time / 365.25, age, sex,
  log_bilirubin = log(bili), albumin, stage = ordered(stage),
  hepatomegaly = factor(hepato, labels = c("no", "yes")),
  log_copper = log(copper)
))
patients$hazard <- mice::nelsonaalen(patients, "years", "died")
# Survival enters the imputations as the event and its cumulative hazard.
predictors <- mice::make.predictorMatrix(patients)
predictors[, "years"] <- 0
imputed <- mice::mice(
  patients, m = 20, predictorMatrix = predictors, seed = 1, printFlag = FALSE
)
saveRDS(imputed, "inst/extdata/pbc.rds", compress = "xz", version = 2)
