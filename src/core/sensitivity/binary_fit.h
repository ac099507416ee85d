// The model that predicts a binary outcome for the patients who lack the visit
// that is analysed. It is the first of the three stages (jackknife.h).
//
// A patient's `reach` is the number of visits up to their last recorded one.
// The model works backward from the visit that is analysed. For each reach k,
// it takes the patients who reach further, and regresses their value at that
// visit on x, the outcome at visit k and the mean of the outcomes before it.
// Patients of reach k get that regression's prediction, which is their value in
// the regressions that follow. Under MAR those who stayed beyond k are like
// those who left, given that history. Each stratum has its own slopes on it.
#ifndef MARSCORE_CORE_SENSITIVITY_BINARY_FIT_H_
#define MARSCORE_CORE_SENSITIVITY_BINARY_FIT_H_

#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "../fit/thin_levels.h"
#include "logistic_analysis.h"

namespace marscore {

struct BinaryTrial {
  LogisticTrial analysis;
  MatrixXd outcomes;     // up to the visit that is analysed; NaN where missing
  MatrixXd x;            // orthonormal in the weighted mean
  MatrixXd x_reference;  // x, had the patient been in the reference arm
  MatrixXd x_penalty;    // for thin_level_rows()
  Eigen::VectorXi stratum;  // from 0
  Index followed_stratum;   // the reference arm's
};

// What the patients' records hold after each number of visits.
class Histories {
 public:
  // A gap takes the value before it or, with none before it, the share of 1 at
  // the first visit. `trial` must outlive this object.
  explicit Histories(const BinaryTrial& trial)
      : trial_(trial),
        width_(trial.x.cols() + 2 * Index{trial.stratum.maxCoeff() + 1}),
        reach_(Eigen::ArrayXi::Zero(trial.x.rows())),
        latest_(MatrixXd::Zero(trial.x.rows(), trial.outcomes.cols() + 1)),
        earlier_(latest_) {
    const ArrayXd first = trial.outcomes.col(0);
    const double share =
        first.isNaN().select(0, trial.analysis.weights * first).sum() /
        first.isNaN().select(0, trial.analysis.weights).sum();
    for (Index i = 0; i < reach_.size(); ++i) {
      double value = share;
      double total = 0;
      for (int k = 1; k <= visits(); ++k) {
        if (!std::isnan(trial.outcomes(i, k - 1))) {
          value = trial.outcomes(i, k - 1);
          reach_[i] = k;
        }
        latest_(i, k) = value;
        if (k > 1) earlier_(i, k) = total / (k - 1);
        total += value;
      }
    }
  }

  int visits() const { return static_cast<int>(latest_.cols()) - 1; }
  const Eigen::ArrayXi& reach() const { return reach_; }
  bool is_missing(Index i) const { return reach_[i] < visits(); }
  // The visit that is analysed, in the patients who have it.
  ArrayXd last_visit() const { return latest_.col(visits()); }

  Index width() const { return width_; }

  // The predictors of everyone after k visits. A column is 0 until it exists.
  MatrixXd predictors(int k) const {
    MatrixXd z = MatrixXd::Zero(reach_.size(), width_);
    z.leftCols(trial_.x.cols()) = trial_.x;
    for (Index i = 0; i < z.rows(); ++i) {
      z.row(i).segment(first_of(trial_.stratum[i]), 2) << latest_(i, k),
          earlier_(i, k);
    }
    return z;
  }
  VectorXd predictors(Index i, int k, bool as_reference = false) const {
    VectorXd z = VectorXd::Zero(width_);
    z.head(trial_.x.cols()) =
        (as_reference ? trial_.x_reference : trial_.x).row(i);
    const Index stratum =
        as_reference ? trial_.followed_stratum : trial_.stratum[i];
    z.segment(first_of(stratum), 2) << latest_(i, k), earlier_(i, k);
    return z;
  }

 private:
  Index first_of(Index stratum) const { return trial_.x.cols() + 2 * stratum; }

  const BinaryTrial& trial_;
  Index width_;
  Eigen::ArrayXi reach_;
  MatrixXd latest_;
  MatrixXd earlier_;
};

// Its estimate has the coefficients of the regression for reach k in column k.
class BinaryModel : public TrialAnalysis {
 public:
  explicit BinaryModel(BinaryTrial trial)
      : trial_(std::move(trial)),
        histories_(trial_),
        whole_(MatrixXd::Zero(histories_.width(), histories_.visits())) {
    fits_ = fit_backward(trial_.analysis.weights);
    check_recorded_effects();
    whole_ = coefficients_of(fits_);
    if (!trial_.analysis.refits) find_pulls();
  }

  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    if (left_out.empty()) return whole_;
    return trial_.analysis.refits ? refit(left_out)
                                  : whole_ + newton_step(left_out);
  }

  // What a refit without a cluster adds to the coefficients, strung out. Many
  // deltas ask for the same few clusters, so each is remembered.
  const VectorXd& refitted_change(const std::vector<Index>& members) const {
    VectorXd& known = refitted_[members.front()];
    if (known.size() == 0) {
      const MatrixXd change = refit(members) - whole_;
      known = Eigen::Map<const VectorXd>(change.data(), change.size());
    }
    return known;
  }

  const BinaryTrial& trial() const { return trial_; }
  const Histories& histories() const { return histories_; }

 private:
  // There is none for a reach that nobody has.
  using Fits = std::vector<std::optional<LogisticFit>>;

  // Throws if the recorded outcomes have an infinite effect, as when an arm has
  // no event. Firth's fractions of an event would make it finite, but the
  // jackknife sees no variance in them.
  void check_recorded_effects() const {
    const ArrayXd values = histories_.last_visit();
    const ArrayXd recorded = (histories_.reach() == histories_.visits())
                                 .select(trial_.analysis.weights, 0);
    fit_logistic({trial_.analysis.target, trial_.analysis.offset, values,
                  recorded, trial_.analysis.control},
                 trial_.analysis.effects.contrasts(), nullptr);
  }

  MatrixXd refit(const std::vector<Index>& left_out) const {
    return coefficients_of(
        fit_backward(trial_.analysis.weights_without(left_out)));
  }

  Fits fit_backward(const ArrayXd& weights) const {
    const Eigen::ArrayXi& reach = histories_.reach();
    Fits fits(histories_.visits());
    ArrayXd values = histories_.last_visit();
    for (int k = histories_.visits() - 1; k >= 0; --k) {
      if (!(reach == k).any()) continue;
      trial_.analysis.control.poll();
      const MatrixXd z = histories_.predictors(k);
      const ArrayXd stayers = (reach > k).select(weights, 0);
      const LogisticProblem problem{z, trial_.analysis.offset, values, stayers,
                                    trial_.analysis.control};
      LogisticFit fit =
          fit_firth(problem, thin_constraint(problem), whole_.col(k));
      values = (reach == k).select(problem.fitted(fit.coefficients), values);
      fits[k] = std::move(fit);
    }
    return fits;
  }

  // A level in which nobody stays takes the average of the other levels.
  MatrixXd thin_constraint(const LogisticProblem& problem) const {
    const Index p = trial_.x.cols();
    const double total = trial_.analysis.weights.sum();
    const MatrixXd gram = problem.gram(problem.weights / total)
                              .topLeftCorner(p, p)
                              .selfadjointView<Eigen::Lower>();
    const std::optional<MatrixXd> rows =
        thin_level_rows(gram, trial_.x_penalty);
    if (!rows) throw failure_in(Status::kNotEstimable, histories_.visits() - 1);
    MatrixXd constraint = MatrixXd::Zero(whole_.rows(), whole_.rows());
    constraint.topLeftCorner(p, p) = rows->lazyProduct(rows->transpose());
    return constraint;
  }

  MatrixXd coefficients_of(const Fits& fits) const {
    MatrixXd coefficients = MatrixXd::Zero(whole_.rows(), whole_.cols());
    for (int k = 0; k < histories_.visits(); ++k) {
      if (fits[k]) coefficients.col(k) = fits[k]->coefficients;
    }
    return coefficients;
  }

  // The score of regression k has the values that the later regressions filled
  // in. pulls_[k] is its derivative in all their coefficients.
  void find_pulls() {
    const Index width = whole_.rows();
    pulls_.assign(histories_.visits(), MatrixXd::Zero(width, whole_.size()));
    for (Index i = 0; i < trial_.x.rows(); ++i) {
      if (!histories_.is_missing(i)) continue;
      const int reach = histories_.reach()[i];
      const VectorXd own = histories_.predictors(i, reach);
      const double p = 1 / (1 + std::exp(-own.dot(whole_.col(reach)) -
                                         trial_.analysis.offset[i]));
      const VectorXd slope = trial_.analysis.weights[i] * p * (1 - p) * own;
      for (int k = 0; k < reach; ++k) {
        pulls_[k].middleCols(reach * width, width) +=
            histories_.predictors(i, k).lazyProduct(slope.transpose());
      }
    }
  }

  MatrixXd newton_step(const std::vector<Index>& left_out) const {
    MatrixXd step = MatrixXd::Zero(whole_.rows(), whole_.cols());
    for (int k = histories_.visits() - 1; k >= 0; --k) {
      if (!fits_[k]) continue;
      VectorXd score =
          pulls_[k] * Eigen::Map<const VectorXd>(step.data(), step.size());
      for (const Index i : left_out) {
        score -= fits_[k]->deleted_residuals[i] * histories_.predictors(i, k);
      }
      step.col(k) = fits_[k]->information.solve(std::move(score));
    }
    return step;
  }

  BinaryTrial trial_;
  Histories histories_;
  MatrixXd whole_;
  Fits fits_;
  std::vector<MatrixXd> pulls_;
  mutable std::map<Index, VectorXd> refitted_;  // by a cluster's first patient
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_BINARY_FIT_H_
