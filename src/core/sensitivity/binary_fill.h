// The FILL IN stage for a binary outcome, from the model of binary_fit.h.
#ifndef MARSCORE_CORE_SENSITIVITY_BINARY_FILL_H_
#define MARSCORE_CORE_SENSITIVITY_BINARY_FILL_H_

#include <memory>
#include <utility>
#include <vector>

#include "binary_fit.h"

namespace marscore {

using Flags = Eigen::Array<bool, Eigen::Dynamic, 1>;

// The log odds of each missing value are linear in the model's coefficients,
// and delta is added to them.
class BinaryFill : public Chances {
 public:
  // A patient who `copies_reference` is predicted as if in the reference arm.
  // If the variance is `anchored`, that difference from MAR is the same in
  // every replicate.
  BinaryFill(std::shared_ptr<const BinaryModel> model, MatrixXd model_changes,
             const Flags& copies_reference, bool anchored)
      : Chances(model->trial().analysis, std::move(model_changes)),
        model_(std::move(model)) {
    const Histories& histories = model_->histories();
    const MatrixXd coefficients = model_->estimate({});
    recorded_ = histories.last_visit();
    for (Index i = 0; i < recorded_.size(); ++i) {
      if (!histories.is_missing(i)) continue;
      const int reach = histories.reach()[i];
      const VectorXd own = histories.predictors(i, reach);
      const VectorXd assumed =
          histories.predictors(i, reach, copies_reference[i]);
      missing_.push_back(
          {i, reach * own.size(),
           assumed.dot(coefficients.col(reach)) + trial.offset[i],
           anchored ? own : assumed});
    }
  }

  ArrayXd values(const VectorXd& change, const VectorXd& delta) const override {
    ArrayXd found = recorded_;
    for (const Missing& one : missing_) {
      const double log_odds =
          one.log_odds + delta[trial.group[one.patient]] +
          one.slope.dot(change.segment(one.first, one.slope.size()));
      found[one.patient] = 1 / (1 + std::exp(-log_odds));
    }
    return found;
  }

  MatrixXd pull(const MatrixXd& gains, const VectorXd& delta) const override {
    const ArrayXd p = whole_values(delta);
    MatrixXd found = MatrixXd::Zero(gains.rows(), changes.rows());
    for (const Missing& one : missing_) {
      const Index i = one.patient;
      found.middleCols(one.first, one.slope.size()) +=
          (p[i] * (1 - p[i]) * gains.col(i)).lazyProduct(one.slope.transpose());
    }
    return found;
  }

  VectorXd refitted_change(Index cluster) const override {
    if (trial.refits) return changes.col(cluster);
    return model_->refitted_change(members[cluster]);
  }

 private:
  struct Missing {
    Index patient;
    Index first;  // of the coefficients of their regression
    double log_odds;
    VectorXd slope;  // of the log odds, in those coefficients
  };

  std::shared_ptr<const BinaryModel> model_;
  ArrayXd recorded_;
  std::vector<Missing> missing_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_BINARY_FILL_H_
