// Filling in a binary outcome from the model of binary_fit.h, and the logistic
// regression of the completed values: the second and third stages.
//
// The estimate is not linear in delta, so each delta has a jackknife of its
// own. They all share the replicates of the first stage, which delta leaves
// alone.
#ifndef MARSCORE_CORE_SENSITIVITY_BINARY_ANALYSIS_H_
#define MARSCORE_CORE_SENSITIVITY_BINARY_ANALYSIS_H_

#include <utility>
#include <vector>

#include "binary_fit.h"

namespace marscore {

using Flags = Eigen::Array<bool, Eigen::Dynamic, 1>;

// The log odds of each missing value under one assumption, as a linear function
// of the model's coefficients.
class BinaryFill {
 public:
  // `coefficients` are those of a BinaryModel, strung out, and `changes` has a
  // column for what leaving out each cluster adds to them. A patient who
  // `copies_reference` is predicted as if in the reference arm. If the variance
  // is `anchored`, that difference from MAR is the same in every replicate.
  BinaryFill(BinaryTrial of, VectorXd model_coefficients,
             MatrixXd model_changes, const Flags& copies_reference,
             bool anchored)
      : trial(std::move(of)),
        coefficients(std::move(model_coefficients)),
        changes(std::move(model_changes)) {
    const Histories histories(trial);
    recorded_ = histories.last_visit();
    for (Index i = 0; i < trial.x.rows(); ++i) {
      if (!histories.is_missing(i)) continue;
      const int reach = histories.reach()[i];
      const VectorXd own = histories.predictors(trial.x, i, reach);
      const VectorXd assumed =
          copies_reference[i]
              ? histories.predictors(trial.x_reference, i, reach)
              : own;
      const Index first = reach * own.size();
      const double log_odds =
          assumed.dot(coefficients.segment(first, own.size())) +
          trial.offset[i];
      missing_.push_back({i, first, log_odds, anchored ? own : assumed});
    }
  }

  // Every patient's value, once `change` is added to the coefficients and each
  // group's `delta` to the log odds.
  ArrayXd values(const VectorXd& change, const VectorXd& delta) const {
    ArrayXd found = recorded_;
    for (const Missing& one : missing_) {
      const double log_odds =
          one.log_odds + delta[trial.group[one.patient]] +
          one.slope.dot(change.segment(one.first, one.slope.size()));
      found[one.patient] = 1 / (1 + std::exp(-log_odds));
    }
    return found;
  }

  // The derivative in the coefficients of the weighted total of the target
  // times `values`, which are those of the fit to everyone.
  MatrixXd pull(const ArrayXd& values) const {
    MatrixXd found = MatrixXd::Zero(trial.target.cols(), coefficients.size());
    for (const Missing& one : missing_) {
      const Index i = one.patient;
      found.middleCols(one.first, one.slope.size()) +=
          (trial.weights[i] * values[i] * (1 - values[i]) *
           trial.target.row(i).transpose())
              .lazyProduct(one.slope.transpose());
    }
    return found;
  }

  BinaryTrial trial;
  VectorXd coefficients;
  MatrixXd changes;

 private:
  struct Missing {
    Index patient;
    Index first;  // of the coefficients of their regression
    double log_odds;
    VectorXd slope;  // of the log odds, in those coefficients
  };

  ArrayXd recorded_;
  std::vector<Missing> missing_;
};

// Its estimate is the trial's contrasts of the logistic regression on the
// target.
class BinaryAnalysis : public TrialAnalysis {
 public:
  BinaryAnalysis(const BinaryFill& fill, VectorXd delta)
      : fill_(fill), trial_(fill.trial), delta_(std::move(delta)) {
    const ArrayXd values =
        fill_.values(VectorXd::Zero(fill_.coefficients.size()), delta_);
    whole_ = fit_logistic(regression(values, trial_.weights), trial_.contrasts);
    if (trial_.refits) return;
    gain_ = trial_.contrasts;
    for (Index j = 0; j < gain_.rows(); ++j) {
      gain_.row(j) =
          whole_.information.solve(trial_.contrasts.row(j)).transpose();
    }
    pull_ = gain_.lazyProduct(fill_.pull(values));
  }

  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    if (left_out.empty()) return trial_.contrasts * whole_.coefficients;
    const auto change = fill_.changes.col(trial_.cluster[left_out.front()]);
    if (trial_.refits) {
      const ArrayXd values = fill_.values(change, delta_);
      const ArrayXd weights = trial_.weights_without(left_out);
      return trial_.contrasts * fit_logistic(regression(values, weights),
                                             trial_.contrasts, &whole_);
    }
    VectorXd found = trial_.contrasts * whole_.coefficients + pull_ * change;
    for (const Index i : left_out) {
      found -= whole_.deleted_residuals[i] *
               gain_.lazyProduct(trial_.target.row(i).transpose());
    }
    return found;
  }

  // For each arm, the patients' mean fitted chance had they all been in it.
  VectorXd risks() const {
    VectorXd found(trial_.arm_designs.size());
    for (Index arm = 0; arm < found.size(); ++arm) {
      const ArrayXd log_odds = trial_.arm_designs[arm] * whole_.coefficients;
      found[arm] = (trial_.weights * expit(log_odds + trial_.offset)).mean();
    }
    return found;
  }

 private:
  LogisticProblem regression(const ArrayXd& values,
                             const ArrayXd& weights) const {
    return {trial_.target, trial_.offset, values, weights, trial_.control};
  }

  const BinaryFill& fill_;
  const BinaryTrial& trial_;
  VectorXd delta_;
  LogisticFit whole_;
  // For the Newton step of a large trial: what the contrasts gain from a change
  // in the regression's score, and from one in the model's coefficients.
  MatrixXd gain_;
  MatrixXd pull_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_BINARY_ANALYSIS_H_
