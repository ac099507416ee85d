# The README's plot. Run it from the package's top directory:
#
#   Rscript inst/reproduce/readme-figure.R

library(marscore)
data(ACTG175, package = "speff2trial")
test <- mar_score_test(
  cd496 ~ cd40 + cd420 + cd820 + I(cd420^2), data = ACTG175,
  propensity = ~cd420, subset = arms == 0
)
png("man/figures/sensitivity.png", width = 840, height = 500, res = 110)
plot(mar_sensitivity(test))
invisible(dev.off())
