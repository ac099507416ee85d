// Rubin's variance, in the limit of many imputations.
//
// The pooled estimate then tends to that of conditional mean imputation, which
// is sum c y over the completed visit. Let a missing value have the conditional
// variance v, and the regression have p columns, the leverages h and the
// residual sum of squares RSS. Drawing the values adds sum (1 - h) v to the
// expected RSS, so the mean variance within imputations is
//
//   W = sum c^2 (RSS + sum (1 - h) v) / (n - p).
//
// An effect that is averaged over patients, among whom it varies, adds the
// variance of that average. The variance between imputations is sum c^2 v from
// drawing the values, plus the variance from drawing the model. The latter is
// estimated by a jackknife that leaves each patient out of the fit alone.
#ifndef MARSCORE_CORE_SENSITIVITY_RUBIN_H_
#define MARSCORE_CORE_SENSITIVITY_RUBIN_H_

#include <vector>

#include "imputation.h"

namespace marscore {

struct RubinSums {
  // For each effect, W is a quadratic form in these, given one scenario and the
  // shifts. They have the columns of completed().
  std::vector<MatrixXd> within;
  MatrixXd drawn;  // sum c^2 v, for each effect and scenario
};

// The patients have equal weights, so the target is sqrt(n) times orthonormal.
inline RubinSums rubin_sums(const Imputation& imputation) {
  const MatrixXd& target = imputation.regression().target;
  const Effects& effects = imputation.regression().effects;
  const MatrixXd& variances = imputation.laws().variances;
  const auto n = static_cast<double>(target.rows());
  MatrixXd residuals = imputation.completed();
  std::vector<MatrixXd> parts;
  for (Index j = 0; j < residuals.cols(); ++j) {
    const VectorXd coefficients = target.transpose() * residuals.col(j) / n;
    residuals.col(j) -= target * coefficients;
    parts.push_back(effects.of_patients(coefficients));
  }
  MatrixXd squares = residuals.transpose().lazyProduct(residuals);
  const VectorXd rest = 1 - target.rowwise().squaredNorm().array() / n;
  squares.diagonal().head(variances.cols()) += variances.transpose() * rest;
  squares /= n - static_cast<double>(target.cols());

  const MatrixXd c = effects.contrasts().lazyProduct(target.transpose()) / n;
  RubinSums found{{}, MatrixXd(c.array().square()).lazyProduct(variances)};
  for (Index k = 0; k < c.rows(); ++k) {
    MatrixXd& within =
        found.within.emplace_back(c.row(k).squaredNorm() * squares);
    if (k >= parts[0].rows()) continue;
    MatrixXd own(target.rows(), squares.cols());
    for (Index j = 0; j < own.cols(); ++j) {
      own.col(j) = parts[j].row(k).array() - parts[j].row(k).mean();
    }
    within += own.transpose().lazyProduct(own) / (n * (n - 1));
  }
  return found;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_RUBIN_H_
