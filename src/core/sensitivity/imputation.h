// Conditional mean imputation: the stages of imputer.h, and then least squares
// of the completed visit on a target.
//
// Each group may also have its leavers' values shifted. The estimate is linear
// in those shifts, so one jackknife serves every grid of them.
#ifndef MARSCORE_CORE_SENSITIVITY_IMPUTATION_H_
#define MARSCORE_CORE_SENSITIVITY_IMPUTATION_H_

#include <cmath>
#include <utility>
#include <vector>

#include "../linalg/downdated.h"
#include "effects.h"
#include "imputer.h"
#include "jackknife.h"

namespace marscore {

enum class Shift { kDelta, kGamma };

constexpr Named<Shift> kShifts[] = {{"delta", Shift::kDelta},
                                    {"gamma", Shift::kGamma}};

struct Regression {
  // These have a row for each patient.
  MatrixXd target;        // orthonormal under the trial's weights
  VectorXd added;         // to the analysed visit, before it is regressed
  Eigen::VectorXi group;  // from 0; each has its own shift
  Eigen::VectorXi left;   // from 0, the first visit at which that applies
  Index groups;
  Shift shift;
  MatrixXd penalty;  // of thin_levels.h
  Effects effects;
  // Whether a patient whom the jackknife leaves out of the fit is filled in and
  // analysed all the same, as rubin.h needs.
  bool keeps_everyone;
};

class Imputation : public TrialAnalysis {
 public:
  Imputation(Imputer imputer, Regression regression)
      : imputer_(std::move(imputer)),
        regression_(std::move(regression)),
        fit_(imputer_.model->fit({})),
        laws_(imputer_.laws(fit_, plan().scenarios)),
        refilled_(plan().anchored ? imputer_.at_random() : plan().scenarios),
        absent_(condense(imputer_.alike)) {
    fixed_ = recorded().replicate(1, scenarios());
    if (plan().anchored) {
      fixed_ +=
          laws_.means.colwise() - imputer_.laws(fit_, refilled_).means.col(0);
    }
    const std::vector<Index> everyone = all_of(imputer_.patients());
    const MatrixXd rows = target_rows(everyone);
    MatrixXd gram(width(), width());
    for (Index j = 0; j < width(); ++j) {
      gram.col(j).tail(width() - j) =
          rows.bottomRows(width() - j) * rows.row(j).transpose();
    }
    inverse_ = Cholesky(std::move(gram)).inverse();
    whole_ = {MatrixXd::Zero(width(), scenarios()),
              MatrixXd::Zero(width(), regression_.groups * visits())};
    add(everyone, 1, whole_);
  }

  // The rows are the effects. The columns are their values in each scenario,
  // and then their slopes in each group's shift.
  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    const VisitModel model = imputer_.model->fit(left_out);
    const std::vector<Index> dropped =
        regression_.keeps_everyone ? std::vector<Index>() : left_out;

    FillIn fill_in(model, plan().visit, imputer_.trial.followed_stratum,
                   refilled_);
    const MatrixXd filled =
        filled_totals(fill_in, absent_) -
        filled_totals(fill_in, condense(imputer_.sort_absent(dropped)));

    Totals totals = whole_;
    add(dropped, -1, totals);
    const MatrixXd coefficients =
        analyse(totals, filled, unit_shifts(model), dropped);
    return regression_.effects.contrasts(dropped).lazyProduct(coefficients);
  }

  // The effects in the means that the model itself gives the analysed visit.
  VectorXd model_effects() const {
    const VisitData& data = imputer_.trial.fitted;
    VectorXd means =
        data.x * fit_.coefficients.col(plan().visit) + regression_.added;
    if (data.shared.cols() > 0) {
      means += data.shared * fit_.shared.row(plan().visit).transpose();
    }
    return regression_.effects.contrasts() *
           (inverse_ *
            (regression_.target.transpose() * weights().cwiseProduct(means)));
  }

  // A row for each patient. It has their value at the analysed visit in each
  // scenario, and then what a shift of 1 in each group adds to it.
  MatrixXd completed() const {
    MatrixXd found =
        MatrixXd::Zero(imputer_.patients(), scenarios() + regression_.groups);
    found.leftCols(scenarios()) = laws_.means.colwise() + recorded();
    const VectorXd shifts = unit_shifts(fit_);
    for (Index i = 0; i < found.rows(); ++i) {
      if (!is_shifted(i)) continue;
      found(i, scenarios() + regression_.group[i]) =
          shifts[regression_.left[i]];
    }
    return found;
  }

  // A row for each group, which is NaN if none of its values is shifted. It has
  // the mean of those values plus an `offset` in each scenario, and then the
  // mean of what a shift of 1 adds to them.
  MatrixXd shifted_means(const VectorXd& offset) const {
    const VectorXd shifts = unit_shifts(fit_);
    MatrixXd totals = MatrixXd::Zero(regression_.groups, scenarios() + 1);
    ArrayXd sizes = ArrayXd::Zero(regression_.groups);
    for (Index i = 0; i < imputer_.patients(); ++i) {
      if (!is_shifted(i)) continue;
      const Index group = regression_.group[i];
      totals.row(group).head(scenarios()).array() +=
          weights()[i] * (laws_.means.row(i).array() + offset[i]);
      totals(group, scenarios()) += weights()[i] * shifts[regression_.left[i]];
      sizes[group] += weights()[i];
    }
    return totals.array().colwise() / sizes;
  }

  const Regression& regression() const { return regression_; }
  const Laws& laws() const { return laws_; }

 private:
  // With u a patient's row of the target, these are the weighted sums of:
  struct Totals {
    MatrixXd fixed;    // u times the patient's row of fixed_
    MatrixXd leavers;  // u, by group and by the visit at which they left
  };

  // Absentees, with the weighted u of each of their columns.
  struct Absent {
    Absentees patients;
    MatrixXd target;
  };

  const ImputationPlan& plan() const { return imputer_.plan; }
  const VectorXd& weights() const { return imputer_.trial.fitted.weights; }
  Index visits() const { return imputer_.trial.outcomes.cols(); }
  Index width() const { return regression_.target.cols(); }
  Index scenarios() const { return laws_.means.cols(); }
  bool is_shifted(Index i) const {
    return imputer_.is_absent(i) && regression_.left[i] <= plan().visit;
  }

  // What is known of each completed value without the model.
  VectorXd recorded() const {
    const ArrayXd y = imputer_.trial.outcomes.col(plan().visit);
    return y.isNaN().select(0, y) + regression_.added.array();
  }

  // A column for each of some `patients`: u times a `power` of their weight.
  MatrixXd target_rows(const std::vector<Index>& patients,
                       double power = 0.5) const {
    MatrixXd found = Imputer::columns_of(regression_.target, patients);
    for (Index j = 0; j < found.cols(); ++j) {
      found.col(j) *= std::pow(weights()[patients[j]], power);
    }
    return found;
  }

  // The analysis needs only the sum of u times the filled value, so many
  // patients are replaced by their weighted sums with each entry of u. A refill
  // then costs the same however large the trial is. But such sums fill in the
  // zeros of the shared columns.
  std::vector<Absent> condense(
      const std::vector<std::vector<Index>>& alike) const {
    const Index most = width() * (1 + imputer_.trial.fitted.shared.cols());
    std::vector<Absent> found;
    for (const std::vector<Index>& members : alike) {
      MatrixXd target = target_rows(members, 1);
      if (target.cols() <= most) {
        found.push_back({imputer_.gather(members), std::move(target)});
      } else {
        found.push_back({imputer_.gather(members, target),
                         MatrixXd::Identity(width(), width())});
      }
    }
    return found;
  }

  // The weighted sum of u times the filled value, for each of refilled_.
  MatrixXd filled_totals(FillIn& fill_in,
                         const std::vector<Absent>& absent) const {
    MatrixXd totals = MatrixXd::Zero(width(), refilled_.size());
    for (const Absent& some : absent) {
      fill_in.fill(some.patients, [&](Index j, const VectorXd& values) {
        for (Index s = 0; s < values.size(); ++s) {
          totals.col(s) += values[s] * some.target.col(j);
        }
      });
    }
    return totals;
  }

  // What a shift of 1 adds to the analysed visit of one who left at each visit.
  //
  // A delta is added as it is to every missing visit from then. For a gamma,
  // let those who stay for visit t have the law N(m, v) given their past. If
  // the log odds of staying rise by gamma for a unit of that visit's outcome,
  // those who leave have that density times exp(-gamma y), which is
  // N(m - gamma v, v). The chain then carries -gamma v to the analysed visit.
  VectorXd unit_shifts(const VisitModel& model) const {
    const Index count = plan().visit + 1;
    if (regression_.shift == Shift::kDelta) return VectorXd::Ones(count);
    const Chain& residuals = model.residuals[0];
    const ArrayXd carried =
        chain::regressions_of(residuals, plan().visit).diagonal();
    return -(residuals.diagonal().array().exp() * carried).head(count);
  }

  void add(const std::vector<Index>& patients, double sign,
           Totals& totals) const {
    for (const Index i : patients) {
      const VectorXd u =
          sign * weights()[i] * regression_.target.row(i).transpose();
      totals.fixed += u.lazyProduct(fixed_.row(i));
      if (!is_shifted(i)) continue;
      totals.leavers.col(regression_.group[i] * visits() +
                         regression_.left[i]) += u;
    }
  }

  MatrixXd analyse(const Totals& totals, const MatrixXd& filled,
                   const VectorXd& shifts,
                   const std::vector<Index>& dropped) const {
    const Downdated solver(inverse_,
                           condensed(target_rows(dropped).transpose()));
    MatrixXd found(width(), scenarios() + regression_.groups);
    for (Index s = 0; s < scenarios(); ++s) {
      found.col(s) = solver.solve(totals.fixed.col(s) +
                                  filled.col(plan().anchored ? 0 : s));
    }
    for (Index g = 0; g < regression_.groups; ++g) {
      found.col(scenarios() + g) =
          solver.solve(totals.leavers.middleCols(g * visits(), shifts.size())
                           .lazyProduct(shifts));
    }
    const MatrixXd& lost = solver.lost();
    if (lost.cols() > 0 &&
        settle_lost_levels(lost, regression_.penalty.lazyProduct(lost),
                           found)) {
      throw Failure{Status::kTargetLost};
    }
    return found;
  }

  Imputer imputer_;
  Regression regression_;
  VisitModel fit_;  // to everyone, and laws_ its values
  Laws laws_;
  // A completed value is the sum of a part that no refit changes, which fixed_
  // holds for each patient and scenario, and a part that is filled in again.
  std::vector<Scenario> refilled_;  // the scenarios of the latter part
  MatrixXd fixed_;
  std::vector<Absent> absent_;
  MatrixXd inverse_;  // of the target's Gram matrix
  Totals whole_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_IMPUTATION_H_
