// The ANALYSE stage for a yes-or-no outcome: the logistic regression of the
// recorded values and of the chances that were filled in for the others.
//
// The estimate is not linear in delta, so each delta has a jackknife of its
// own. They all share the replicates of the first stage, which delta leaves
// alone.
#ifndef MARSCORE_CORE_SENSITIVITY_LOGISTIC_ANALYSIS_H_
#define MARSCORE_CORE_SENSITIVITY_LOGISTIC_ANALYSIS_H_

#include <utility>
#include <vector>

#include "../fit/logistic.h"
#include "effects.h"
#include "jackknife.h"

namespace marscore {

struct LogisticTrial {
  MatrixXd target;  // orthonormal in the weighted mean
  ArrayXd offset;
  ArrayXd weights;        // of mean 1
  Eigen::VectorXi group;  // from 0; each has its own delta
  Eigen::VectorXi cluster;
  Effects effects;
  std::vector<MatrixXd> arm_designs;  // the target, with everyone in each arm
  // Whether the jackknife fits everything again. That costs the square of the
  // number of patients, so in a large trial each replicate is instead one
  // Newton step from the fit to everyone, unless it is an influential one.
  bool refits = true;
  Control control{};

  ArrayXd weights_without(const std::vector<Index>& left_out) const {
    ArrayXd kept = weights;
    for (const Index i : left_out) kept[i] = 0;
    return kept;
  }
};

// The FILL IN stage under one assumption, as a function of the parameters that
// the first stage estimates.
class Chances {
 public:
  // `of_model` has a column for what leaving out each cluster adds to those.
  Chances(LogisticTrial of, MatrixXd of_model)
      : trial(std::move(of)),
        changes(std::move(of_model)),
        members(members_of(trial.cluster)) {}
  virtual ~Chances() = default;

  // Every patient's value, once `change` is added to the parameters and each
  // group has its `delta`.
  virtual ArrayXd values(const VectorXd& change,
                         const VectorXd& delta) const = 0;

  // The derivative in the parameters of `gains` times the values, in the fit to
  // everyone.
  virtual MatrixXd pull(const MatrixXd& gains, const VectorXd& delta) const = 0;

  // A column of `changes` as a refit gives it, if they are approximate.
  virtual VectorXd refitted_change(Index cluster) const {
    return changes.col(cluster);
  }

  ArrayXd whole_values(const VectorXd& delta) const {
    return values(VectorXd::Zero(changes.rows()), delta);
  }

  LogisticTrial trial;
  MatrixXd changes;
  std::vector<std::vector<Index>> members;
};

// A Newton step is off by about 1 / (2 r) for a patient who has one of an arm's
// r events, and such a patient has up to 1 / r of an effect's variance. So a
// cluster with more than this share is refitted, and no more than 100 can be.
constexpr double kInfluentialShare = 0.01;

// Its estimate is the trial's effects on the log odds, and then each arm's
// risk: the patients' mean fitted chance had they all been in it.
class LogisticAnalysis : public TrialAnalysis {
 public:
  // `chances` must outlive this object.
  LogisticAnalysis(const Chances& chances, VectorXd delta)
      : chances_(chances), trial_(chances.trial), delta_(std::move(delta)) {
    const ArrayXd values = chances_.whole_values(delta_);
    const MatrixXd contrasts = trial_.effects.contrasts();
    whole_ = fit_logistic(regression(values, trial_.weights), contrasts);
    estimate_ = summary(whole_.coefficients, contrasts, trial_.weights);
    if (trial_.refits) return;
    steps_ = newton_steps(contrasts);
    bar_ = kInfluentialShare *
           steps_.topRows(contrasts.rows()).rowwise().squaredNorm();
  }

  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    if (left_out.empty()) return estimate_;
    const Index cluster = trial_.cluster[left_out.front()];
    if (!trial_.refits &&
        (steps_.col(cluster).head(bar_.size()).array().square() <= bar_)
            .all()) {
      return estimate_ + steps_.col(cluster);
    }
    const ArrayXd values =
        chances_.values(chances_.refitted_change(cluster), delta_);
    const ArrayXd weights = trial_.weights_without(left_out);
    const MatrixXd contrasts = trial_.effects.contrasts(left_out);
    return summary(
        fit_logistic(regression(values, weights), contrasts, &whole_),
        contrasts, weights);
  }

 private:
  Index arms() const { return static_cast<Index>(trial_.arm_designs.size()); }

  LogisticProblem regression(const ArrayXd& values,
                             const ArrayXd& weights) const {
    return {trial_.target, trial_.offset, values, weights, trial_.control};
  }

  ArrayXd risks(Index arm, const VectorXd& coefficients) const {
    return expit(
        (trial_.arm_designs[arm] * coefficients).array() + trial_.offset,
        *trial_.control.kernels);
  }

  VectorXd summary(const VectorXd& coefficients, const MatrixXd& contrasts,
                   const ArrayXd& weights) const {
    VectorXd found(contrasts.rows() + arms());
    found.head(contrasts.rows()) = contrasts * coefficients;
    for (Index arm = 0; arm < arms(); ++arm) {
      found[contrasts.rows() + arm] =
          (weights * risks(arm, coefficients)).sum() / weights.sum();
    }
    return found;
  }

  // What one Newton step without each cluster adds to the estimate.
  MatrixXd newton_steps(const MatrixXd& contrasts) const {
    const Index effects = contrasts.rows();
    const double total = trial_.weights.sum();
    // It is the weighted mean of the patients' `parts`, and has these `slopes`
    // in the coefficients.
    MatrixXd parts(estimate_.size(), trial_.weights.size());
    MatrixXd slopes(estimate_.size(), contrasts.cols());
    parts.topRows(effects) = trial_.effects.of_patients(whole_.coefficients);
    slopes.topRows(effects) = contrasts;
    for (Index arm = 0; arm < arms(); ++arm) {
      const ArrayXd p = risks(arm, whole_.coefficients);
      parts.row(effects + arm) = p;
      slopes.row(effects + arm) =
          trial_.arm_designs[arm].transpose() *
          (trial_.weights * p * (1 - p) / total).matrix();
    }
    // What it gains from a change in each patient's weighted residual.
    MatrixXd gains(parts.rows(), parts.cols());
    for (Index j = 0; j < gains.rows(); ++j) {
      gains.row(j) = trial_.target * whole_.information.solve(slopes.row(j));
    }
    const MatrixXd pull =
        chances_.pull(gains * trial_.weights.matrix().asDiagonal(), delta_)
            .transpose();
    MatrixXd steps = pull.transpose().lazyProduct(chances_.changes);
    for (Index cluster = 0; cluster < steps.cols(); ++cluster) {
      double rest = total;
      for (const Index i : chances_.members[cluster]) rest -= trial_.weights[i];
      for (const Index i : chances_.members[cluster]) {
        steps.col(cluster) -=
            whole_.deleted_residuals[i] * gains.col(i) +
            trial_.weights[i] / rest * (parts.col(i) - estimate_);
      }
    }
    return steps;
  }

  const Chances& chances_;
  const LogisticTrial& trial_;
  VectorXd delta_;
  LogisticFit whole_;
  VectorXd estimate_;
  // For a large trial: the newton_steps(), and for each effect the square of
  // the largest that may stand for a refit.
  MatrixXd steps_;
  ArrayXd bar_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_LOGISTIC_ANALYSIS_H_
