// Conditional mean imputation of a normal outcome (Wolbers et al. 2022), as the
// three stages that the jackknife repeats:
//
//   FIT      the normal model to every recorded visit (repeated_measures.h);
//   FILL IN  the analysed visit under each scenario (fill_in.h);
//   ANALYSE  the completed visit by least squares on a target (here).
//
// Each group may also have its leavers' values shifted. The estimate is linear
// in those shifts, so one jackknife serves every grid of them.
#ifndef MARSCORE_CORE_SENSITIVITY_IMPUTATION_H_
#define MARSCORE_CORE_SENSITIVITY_IMPUTATION_H_

#include <cmath>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "../fit/repeated_measures.h"
#include "effects.h"
#include "fill_in.h"
#include "jackknife.h"

namespace marscore {

// The weights are positive and sum to 1, and the columns of `x`, and of
// `target`, are orthonormal under them.
struct Trial {
  // These have a row for each patient.
  MatrixXd outcomes;  // NaN where missing
  MatrixXd x;
  MatrixXd x_reference;  // x, had the patient been in the reference arm
  MatrixXd target;
  VectorXd model_offset;  // which has been taken from the outcomes
  VectorXd added;         // to the analysed visit, before it is regressed
  VectorXd weights;
  Eigen::VectorXi group;   // from 0; each has its own shift
  Eigen::VectorXi reason;  // from 0; the position in a Scenario
  // From 0: the first visit at which the assumption and the shift apply, or the
  // number of visits if there is none.
  Eigen::VectorXi onset;
  // These are the penalties of thin_levels.h.
  MatrixXd x_penalty;
  MatrixXd target_penalty;
  Effects effects;  // which may be none
};

enum class Shift { kDelta, kGamma };

constexpr Named<Shift> kShifts[] = {{"delta", Shift::kDelta},
                                    {"gamma", Shift::kGamma}};

struct ImputationPlan {
  Index visit;
  Covariance covariance;
  std::vector<Scenario> scenarios;
  Shift shift;
  // Whether each patient's difference from MAR stays at its value in the whole
  // trial, which makes the jackknife's variance information-anchored.
  bool anchored;
};

class Imputation : public TrialAnalysis {
 public:
  Imputation(Trial trial, ImputationPlan plan, const Control& control)
      : trial_(std::move(trial)),
        plan_(std::move(plan)),
        model_(trial_.outcomes, trial_.x, trial_.weights, trial_.x_penalty,
               plan_.covariance, control),
        refilled_(plan_.scenarios) {
    const ArrayXd y = trial_.outcomes.col(plan_.visit);
    const VectorXd recorded = y.isNaN().select(0, y);
    fixed_ = (recorded + trial_.added).replicate(1, scenarios());
    if (plan_.anchored) anchor();
    std::vector<Index> everyone(y.size());
    std::iota(everyone.begin(), everyone.end(), 0);
    absent_ = find_absent(everyone);
    whole_ = {
        MatrixXd::Zero(width(), width()), MatrixXd::Zero(width(), scenarios()),
        MatrixXd::Zero(width(), (trial_.group.maxCoeff() + 1) * visits())};
    add(everyone, 1, whole_);
  }

  // The rows are the target's coefficients, and then the effects. The columns
  // are their values in each scenario, and then their slopes in each group's
  // shift.
  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    const VisitModel model = model_.fit(left_out);

    FillIn fill_in(model, plan_.visit, refilled_);
    const MatrixXd filled = filled_totals(fill_in, absent_) -
                            filled_totals(fill_in, find_absent(left_out));

    Totals totals = whole_;
    add(left_out, -1, totals);
    const MatrixXd coefficients = analyse(totals, filled, unit_shifts(model));
    MatrixXd found(width() + trial_.effects.count(), coefficients.cols());
    found.topRows(width()) = coefficients;
    found.bottomRows(trial_.effects.count()) =
        trial_.effects.contrasts(left_out).lazyProduct(coefficients);
    return found;
  }

  // A row for each group, which is NaN if none of its values is shifted. It has
  // the mean of those values in each scenario, and then the mean of what a
  // shift of 1 adds to them.
  MatrixXd shifted_means() const {
    const VisitModel model = model_.fit({});
    const VectorXd shifts = unit_shifts(model);
    FillIn fill_in(model, plan_.visit, plan_.scenarios);
    MatrixXd totals = MatrixXd::Zero(groups(), scenarios() + 1);
    ArrayXd weights = ArrayXd::Zero(groups());
    for (Index i = 0; i < trial_.x.rows(); ++i) {
      if (!is_shifted(i)) continue;
      const Index group = trial_.group[i];
      const double weight = trial_.weights[i];
      fill_in.fill(gather({i}).patients, [&](Index, const VectorXd& values) {
        for (Index s = 0; s < scenarios(); ++s) {
          totals(group, s) += weight * (values[s] + trial_.model_offset[i]);
        }
      });
      totals(group, scenarios()) += weight * shifts[trial_.onset[i]];
      weights[group] += weight;
    }
    return totals.array().colwise() / weights;
  }

 private:
  // With u a patient's row of the target, these are the weighted sums of:
  struct Totals {
    MatrixXd gram;     // u u'
    MatrixXd fixed;    // u times the patient's row of fixed_
    MatrixXd leavers;  // u, by group and by onset
  };

  // Absentees, with the weighted u of each of their columns.
  struct Absent {
    Absentees patients;
    MatrixXd target;
  };

  Index visits() const { return trial_.outcomes.cols(); }
  Index width() const { return trial_.target.cols(); }
  Index groups() const { return whole_.leavers.cols() / visits(); }
  Index scenarios() const { return static_cast<Index>(plan_.scenarios.size()); }
  bool is_absent(Index i) const {
    return std::isnan(trial_.outcomes(i, plan_.visit));
  }
  bool is_shifted(Index i) const {
    return is_absent(i) && trial_.onset[i] <= plan_.visit;
  }

  // `members` have the same attendance, onset and reason.
  Absent gather(const std::vector<Index>& members) const {
    const auto columns = [&](const MatrixXd& rows) {
      MatrixXd found(rows.cols(), members.size());
      for (Index j = 0; j < found.cols(); ++j) {
        const auto row = rows.row(members[j]).array();
        found.col(j) = row.isNaN().select(0, row).transpose();
      }
      return found;
    };
    const Index first = members[0];
    Absent absent{{attendance_of(trial_.outcomes, first), trial_.onset[first],
                   trial_.reason[first], columns(trial_.x),
                   columns(trial_.x_reference), columns(trial_.outcomes)},
                  columns(trial_.target)};
    for (Index j = 0; j < absent.target.cols(); ++j) {
      absent.target.col(j) *= trial_.weights[members[j]];
    }
    return absent;
  }

  // Those of some `patients` who lack the analysed visit. The analysis needs
  // only the sum of u times the filled value, so many patients are replaced by
  // their weighted sums with each entry of u. A refill then costs the same
  // however large the trial is.
  std::vector<Absent> find_absent(const std::vector<Index>& patients) const {
    std::map<std::tuple<Attendance, Index, Index>, std::vector<Index>> sorted;
    for (const Index i : patients) {
      if (!is_absent(i)) continue;
      sorted[{attendance_of(trial_.outcomes, i), trial_.onset[i],
              trial_.reason[i]}]
          .push_back(i);
    }
    std::vector<Absent> found;
    for (const auto& entry : sorted) {
      auto& [absentees, target] = found.emplace_back(gather(entry.second));
      if (target.cols() <= width()) continue;
      for (MatrixXd* part :
           {&absentees.x, &absentees.x_reference, &absentees.outcomes}) {
        *part = MatrixXd(part->lazyProduct(target.transpose()));
      }
      target.setIdentity(width(), width());
    }
    return found;
  }

  // Moves each patient's difference from MAR into fixed_, so that only MAR is
  // filled in again.
  void anchor() {
    const Scenario at_random(refilled_[0].size(), missing_at_random);
    refilled_.push_back(at_random);
    const VisitModel model = model_.fit({});
    FillIn fill_in(model, plan_.visit, refilled_);
    for (Index i = 0; i < fixed_.rows(); ++i) {
      if (!is_absent(i)) continue;
      fill_in.fill(gather({i}).patients, [&](Index, const VectorXd& values) {
        fixed_.row(i).array() +=
            values.head(scenarios()).transpose().array() - values[scenarios()];
      });
    }
    refilled_ = {at_random};
  }

  // The weighted sum of u times the filled value, for each of refilled_.
  MatrixXd filled_totals(FillIn& fill_in,
                         const std::vector<Absent>& absent) const {
    MatrixXd totals = MatrixXd::Zero(width(), refilled_.size());
    for (const Absent& some : absent) {
      fill_in.fill(some.patients, [&](Index j, const VectorXd& values) {
        totals += some.target.col(j).lazyProduct(values.transpose());
      });
    }
    return totals;
  }

  // What a shift of 1 adds to the analysed visit of a patient of each onset.
  //
  // A delta is added as it is to every missing visit from the onset. For a
  // gamma, let those who stay for visit t have the law N(m, v) given their
  // past. If the log odds of staying rise by gamma for a unit of that visit's
  // outcome, those who leave have that density times exp(-gamma y), which is
  // N(m - gamma v, v). The chain then carries -gamma v to the analysed visit.
  VectorXd unit_shifts(const VisitModel& model) const {
    const Index count = plan_.visit + 1;
    if (plan_.shift == Shift::kDelta) return VectorXd::Ones(count);
    const VectorXd carried = model.regressions_of(plan_.visit).diagonal();
    VectorXd shifts(count);
    for (Index t = 0; t < count; ++t) {
      shifts[t] = -std::exp(model.residuals(t, t)) * carried[t];
    }
    return shifts;
  }

  void add(const std::vector<Index>& patients, double sign,
           Totals& totals) const {
    for (const Index i : patients) {
      const auto row = trial_.target.row(i);
      const VectorXd u = sign * trial_.weights[i] * row.transpose();
      totals.gram += u.lazyProduct(row);
      totals.fixed += u.lazyProduct(fixed_.row(i));
      if (is_shifted(i)) {
        totals.leavers.col(trial_.group[i] * visits() + trial_.onset[i]) += u;
      }
    }
  }

  MatrixXd analyse(const Totals& totals, const MatrixXd& filled,
                   const VectorXd& shifts) const {
    const auto thin = thin_level_rows(totals.gram, trial_.target_penalty);
    if (!thin) throw Failure{Status::kTargetLost};
    const Cholesky factor(totals.gram + thin->lazyProduct(thin->transpose()));
    MatrixXd found(width(), scenarios() + groups());
    for (Index s = 0; s < scenarios(); ++s) {
      found.col(s) = factor.solve(totals.fixed.col(s) +
                                  filled.col(plan_.anchored ? 0 : s));
    }
    for (Index g = 0; g < groups(); ++g) {
      found.col(scenarios() + g) =
          factor.solve(totals.leavers.middleCols(g * visits(), shifts.size())
                           .lazyProduct(shifts));
    }
    return found;
  }

  Trial trial_;
  ImputationPlan plan_;
  RepeatedMeasures model_;
  // A completed value is the sum of a part that no refit changes, which fixed_
  // holds for each patient and scenario, and a part that is filled in again.
  MatrixXd fixed_;
  std::vector<Scenario> refilled_;  // the scenarios of the latter part
  std::vector<Absent> absent_;
  Totals whole_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_IMPUTATION_H_
