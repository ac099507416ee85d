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
// That between them is sum c^2 v from drawing the values, plus the variance
// from drawing the model. The latter is estimated by a jackknife that leaves
// each patient out of the fit alone.
#ifndef MARSCORE_CORE_SENSITIVITY_RUBIN_H_
#define MARSCORE_CORE_SENSITIVITY_RUBIN_H_

#include "imputation.h"

namespace marscore {

struct RubinSums {
  VectorXd squares;  // sum c^2, for each effect
  MatrixXd drawn;    // sum c^2 v, for each effect and scenario
  VectorXd noise;    // sum (1 - h) v, for each scenario
  // The sums of products of the residuals of the completed() columns. The RSS
  // at any shifts is a quadratic form in these.
  MatrixXd residual_products;
};

// The patients have equal weights, so the target is sqrt(n) times orthonormal.
inline RubinSums rubin_sums(const Imputation& imputation) {
  const MatrixXd& target = imputation.regression().target;
  const auto n = static_cast<double>(target.rows());
  const MatrixXd& variances = imputation.laws().variances;
  const MatrixXd contrasts = imputation.regression().effects.contrasts() / n;
  const MatrixXd squares =
      contrasts.lazyProduct(target.transpose()).array().square();
  const VectorXd rest = 1 - target.rowwise().squaredNorm().array() / n;
  MatrixXd residuals = imputation.completed();
  for (Index j = 0; j < residuals.cols(); ++j) {
    residuals.col(j) -= target * (target.transpose() * residuals.col(j) / n);
  }
  return {squares.rowwise().sum(), squares.lazyProduct(variances),
          variances.transpose() * rest,
          residuals.transpose().lazyProduct(residuals)};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_RUBIN_H_
