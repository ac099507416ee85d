// The normal model for outcomes at repeated visits, which is the FIT stage of a
// trial's analysis. repeated_measures.h fits it where every coefficient belongs
// to one visit and there is one covariance, and shared_means.h otherwise.
#ifndef MARSCORE_CORE_FIT_VISIT_MODEL_H_
#define MARSCORE_CORE_FIT_VISIT_MODEL_H_

#include <vector>

#include "chain.h"

namespace marscore {

// The weights are positive and sum to 1, and the columns of `x` are orthonormal
// under them. Those of `shared` have about the same size, and the sparse ones
// come first.
struct VisitData {
  static constexpr int kEveryVisit = -1;

  // These have a row for each patient.
  MatrixXd outcomes;  // NaN where missing
  MatrixXd x;         // each column has a coefficient for each visit
  MatrixXd shared;    // each has one coefficient
  VectorXd weights;
  Eigen::VectorXi stratum;  // from 0; each has its own covariance
  // For each shared column, the one visit at which it acts, or kEveryVisit.
  Eigen::VectorXi acts_at;
  // These are the penalties of thin_levels.h.
  MatrixXd x_penalty;
  MatrixXd shared_penalty;
};

// A fitted model, in the units of the outcomes.
struct VisitModel {
  MatrixXd coefficients;  // of the means on x, with a column for each visit
  MatrixXd shared;  // those on the shared columns, with a row for each visit
  std::vector<Chain> residuals;  // each stratum's, of outcomes less their means
};

class VisitFit {
 public:
  virtual ~VisitFit() = default;

  // The fit to all patients but those `left_out`. Throws a Failure.
  virtual VisitModel fit(const std::vector<Index>& left_out) const = 0;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_VISIT_MODEL_H_
