// Filling in a binary outcome from the model of binary_fit.h, and the logistic
// regression of the completed values: the second and third stages.
//
// The estimate is not linear in delta, so each delta has a jackknife of its
// own. They all share the replicates of the first stage, which delta leaves
// alone.
#ifndef MARSCORE_CORE_SENSITIVITY_BINARY_ANALYSIS_H_
#define MARSCORE_CORE_SENSITIVITY_BINARY_ANALYSIS_H_

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "binary_fit.h"

namespace marscore {

using Flags = Eigen::Array<bool, Eigen::Dynamic, 1>;

// The log odds of each missing value under one assumption, as a linear function
// of the model's coefficients.
class BinaryFill {
 public:
  // `changes` has a column for what leaving out each cluster adds to the
  // model's coefficients, strung out. A patient who `copies_reference` is
  // predicted as if in the reference arm. If the variance is `anchored`, that
  // difference from MAR is the same in every replicate.
  BinaryFill(std::shared_ptr<const BinaryModel> of, MatrixXd model_changes,
             const Flags& copies_reference, bool anchored)
      : model(std::move(of)),
        changes(std::move(model_changes)),
        members(members_of(model->trial().cluster)) {
    const BinaryTrial& trial = model->trial();
    const Histories& histories = model->histories();
    const MatrixXd coefficients = model->estimate({});
    recorded_ = histories.last_visit();
    for (Index i = 0; i < trial.x.rows(); ++i) {
      if (!histories.is_missing(i)) continue;
      const int reach = histories.reach()[i];
      const VectorXd own = histories.predictors(trial.x, i, reach);
      const VectorXd assumed =
          copies_reference[i]
              ? histories.predictors(trial.x_reference, i, reach)
              : own;
      missing_.push_back(
          {i, reach * own.size(),
           assumed.dot(coefficients.col(reach)) + trial.offset[i],
           anchored ? own : assumed});
    }
  }

  // Every patient's value, once `change` is added to the coefficients and each
  // group's `delta` to the log odds.
  ArrayXd values(const VectorXd& change, const VectorXd& delta) const {
    ArrayXd found = recorded_;
    for (const Missing& one : missing_) {
      const double log_odds =
          one.log_odds + delta[model->trial().group[one.patient]] +
          one.slope.dot(change.segment(one.first, one.slope.size()));
      found[one.patient] = 1 / (1 + std::exp(-log_odds));
    }
    return found;
  }

  // Those of each missing value, in the order of the patients, with no shift.
  VectorXd log_odds() const {
    VectorXd found(missing_.size());
    std::transform(missing_.begin(), missing_.end(), found.data(),
                   [](const Missing& one) { return one.log_odds; });
    return found;
  }

  // The derivative in the coefficients of the weighted total of the target
  // times `values`, which are those of the fit to everyone.
  MatrixXd pull(const ArrayXd& values) const {
    const BinaryTrial& trial = model->trial();
    MatrixXd found = MatrixXd::Zero(trial.target.cols(), changes.rows());
    for (const Missing& one : missing_) {
      const Index i = one.patient;
      found.middleCols(one.first, one.slope.size()) +=
          (trial.weights[i] * values[i] * (1 - values[i]) *
           trial.target.row(i).transpose())
              .lazyProduct(one.slope.transpose());
    }
    return found;
  }

  std::shared_ptr<const BinaryModel> model;
  MatrixXd changes;
  std::vector<std::vector<Index>> members;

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

// A Newton step is off by about 1 / (2 r) for a patient who has one of an arm's
// r events, and such a patient has up to 1 / r of an effect's variance. So a
// cluster with more than this share is refitted, and no more than 100 can be.
constexpr double kInfluentialShare = 0.01;

// Its estimate is the trial's effects, in the logistic regression on the
// target.
class BinaryAnalysis : public TrialAnalysis {
 public:
  BinaryAnalysis(const BinaryFill& fill, VectorXd delta)
      : fill_(fill), trial_(fill.model->trial()), delta_(std::move(delta)) {
    const ArrayXd values =
        fill_.values(VectorXd::Zero(fill_.changes.rows()), delta_);
    const MatrixXd contrasts = trial_.effects.contrasts();
    whole_ = fit_logistic(regression(values, trial_.weights), contrasts);
    effects_ = contrasts * whole_.coefficients;
    if (trial_.refits) return;
    steps_ = newton_steps(values, contrasts);
    bar_ = kInfluentialShare * steps_.array().square().rowwise().sum();
  }

  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    if (left_out.empty()) return effects_;
    const Index cluster = trial_.cluster[left_out.front()];
    if (trial_.refits) return refit(left_out, fill_.changes.col(cluster));
    if ((steps_.col(cluster).array().square() > bar_).any()) {
      return refit(left_out, fill_.model->refitted_change(left_out));
    }
    return effects_ + steps_.col(cluster);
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

  // `change` is that of the model's coefficients.
  VectorXd refit(const std::vector<Index>& left_out,
                 const VectorXd& change) const {
    const ArrayXd values = fill_.values(change, delta_);
    const ArrayXd weights = trial_.weights_without(left_out);
    const MatrixXd contrasts = trial_.effects.contrasts(left_out);
    return contrasts *
           fit_logistic(regression(values, weights), contrasts, &whole_);
  }

  // What one Newton step without each cluster adds to the effects.
  MatrixXd newton_steps(const ArrayXd& values,
                        const MatrixXd& contrasts) const {
    // What they gain from a change in the regression's score.
    MatrixXd gain = contrasts;
    for (Index j = 0; j < gain.rows(); ++j) {
      gain.row(j) = whole_.information.solve(contrasts.row(j)).transpose();
    }
    const MatrixXd pull = gain.lazyProduct(fill_.pull(values));
    MatrixXd steps = pull.lazyProduct(fill_.changes);
    for (Index cluster = 0; cluster < steps.cols(); ++cluster) {
      const std::vector<Index>& members = fill_.members[cluster];
      steps.col(cluster) +=
          trial_.effects.contrasts(members).lazyProduct(whole_.coefficients) -
          effects_;
      for (const Index i : members) {
        steps.col(cluster) -=
            whole_.deleted_residuals[i] *
            gain.lazyProduct(trial_.target.row(i).transpose());
      }
    }
    return steps;
  }

  const BinaryFill& fill_;
  const BinaryTrial& trial_;
  VectorXd delta_;
  LogisticFit whole_;
  VectorXd effects_;
  // For a large trial: the newton_steps(), and the square of the largest that
  // may stand for a refit.
  MatrixXd steps_;
  ArrayXd bar_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_BINARY_ANALYSIS_H_
