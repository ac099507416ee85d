# The README's plot. Run it from the package's top directory:
#
#   Rscript inst/reproduce/readme-figure.R

library(marscore)
actg <- speff2trial::ACTG175
actg$regimen <- factor(actg$treat, labels = c("zidovudine", "newer"))
fit <- lm(cd496 ~ regimen + cd40, actg)
png("man/figures/tipping-map.png", width = 720, height = 560, res = 100)
plot(mar_sensitivity(
  fit, by = ~regimen, auxiliary = ~cd420, exclusion = ~ cd40 + cd820
))
invisible(dev.off())
