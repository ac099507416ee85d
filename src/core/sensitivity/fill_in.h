// The FILL IN stage: the law of a missing value given the patient's recorded
// visits, under the means and the covariance that an assumption gives.
#ifndef MARSCORE_CORE_SENSITIVITY_FILL_IN_H_
#define MARSCORE_CORE_SENSITIVITY_FILL_IN_H_

#include <cmath>
#include <map>
#include <tuple>
#include <vector>

#include "../fit/visit_model.h"
#include "../fit/visit_totals.h"
#include "../linalg/nonzeros.h"
#include "assumptions.h"

namespace marscore {

// One way to fill in a whole trial: an assumption for each kind of patient.
using Scenario = std::vector<Assumption>;

// Patients who lack the analysed visit, and have the same attendance, onset,
// kind and stratum. Each matrix has a column for each. The filled values are
// linear in those columns, so a column may also be a weighted sum of patients.
struct Absentees {
  Attendance attendance;
  Index onset = 0;
  Index kind = 0;
  Index stratum = 0;
  MatrixXd x;
  MatrixXd x_reference;
  std::vector<Nonzero> shared;
  MatrixXd outcomes;  // 0 where missing
  MatrixXd baseline;
};

class FillIn {
 public:
  // `model` and `scenarios` must outlive this object. `reference` is the
  // stratum of the reference arm.
  FillIn(const VisitModel& model, Index visit, Index reference,
         const std::vector<Scenario>& scenarios)
      : model_(model),
        on_x_(model.coefficients.transpose()),
        visit_(visit),
        reference_(reference),
        scenarios_(scenarios),
        law_(visits()),
        slopes_(scenarios.size()),
        gap_variances_(scenarios.size()),
        used_(scenarios.size()),
        values_(scenarios.size()) {}

  // Calls use(j, values) for each column j, with its mean in each scenario.
  template <typename Use>
  void fill(const Absentees& absentees, Use use) {
    const Index reach = absentees.attendance.reach;
    find_slopes(absentees);
    auto shared = absentees.shared.begin();
    patient_.onset = absentees.onset;
    for (Index j = 0; j < absentees.x.cols(); ++j) {
      patient_.own = on_x_.lazyProduct(absentees.x.col(j));
      patient_.reference = on_x_.lazyProduct(absentees.x_reference.col(j));
      patient_.baseline = absentees.baseline(0, j);
      for (; shared != absentees.shared.end() && shared->column == j;
           ++shared) {
        patient_.own += shared->value * model_.shared.col(shared->row);
        patient_.reference += shared->value * model_.shared.col(shared->row);
      }
      for (Index s = 0; s < values_.size(); ++s) {
        values_[s] = scenarios_[s][absentees.kind].mean(
            patient_, visit_, &absentees.outcomes(0, j), slopes_[s], reach);
      }
      use(j, values_);
    }
  }

  // The variance in one scenario of the `absentees` who were last filled in.
  double variance(const Absentees& absentees, Index s) const {
    return gap_variances_[s] +
           chain::variance_given(used_[s]->residuals, used_[s]->regressions,
                                 absentees.attendance.reach);
  }

 private:
  // A covariance of the visits, and what the analysed visit needs of it.
  struct Linked {
    Chain residuals;
    MatrixXd regressions;
    std::vector<MatrixXd> precisions;  // made when a gap first needs them
  };

  Index visits() const { return model_.coefficients.cols(); }

  // The chain of the stratum `before` up to the onset, and of `after` from it.
  Linked& linked(Links links, Index stratum, Index onset) {
    const bool is_cut =
        links == Links::kNoneOwn || links == Links::kNoneReference;
    const Index before = links == Links::kReference ? reference_ : stratum;
    const Index after =
        links == Links::kOwn || links == Links::kNoneOwn ? stratum : reference_;
    if (before == after && !is_cut) onset = visits();
    Linked& found = known_[{before, after, onset, is_cut}];
    if (found.residuals.size() > 0) return found;
    const Chain& later = model_.residuals[after];
    found.residuals = model_.residuals[before];
    for (Index t = onset; t < visits(); ++t) {
      found.residuals.col(t) = later.col(t);
      if (!is_cut) continue;
      found.residuals.col(t).setZero();
      found.residuals(t, t) = std::log(
          chain::variance_given(later, chain::regressions_of(later, t), 0));
    }
    found.regressions = chain::regressions_of(found.residuals, visit_);
    return found;
  }

  // The regressions of the analysed visit on the recorded ones.
  void find_slopes(const Absentees& absentees) {
    const auto& [reach, gaps] = absentees.attendance;
    for (Index s = 0; s < values_.size(); ++s) {
      Linked& one = linked(scenarios_[s][absentees.kind].links,
                           absentees.stratum, absentees.onset);
      used_[s] = &one;
      if (s > 0 && used_[s - 1] == &one) {
        slopes_[s] = slopes_[s - 1];
        gap_variances_[s] = gap_variances_[s - 1];
        continue;
      }
      gap_variances_[s] = 0;
      if (reach > 0) slopes_[s] = one.regressions.col(reach - 1);
      if (gaps.empty()) continue;
      if (one.precisions.empty()) {
        one.precisions = chain::precisions(one.residuals);
      }
      law_.condition(one.precisions[reach], gaps);
      gap_variances_[s] = law_.move_to_observed(slopes_[s]);
    }
  }

  const VisitModel& model_;
  MatrixXd on_x_;
  Index visit_;
  Index reference_;
  const std::vector<Scenario>& scenarios_;
  std::map<std::tuple<Index, Index, Index, bool>, Linked> known_;
  ConditionalNormal law_;
  // These have an entry for each scenario.
  std::vector<VectorXd> slopes_;
  VectorXd gap_variances_;
  std::vector<const Linked*> used_;
  VectorXd values_;
  Leaver patient_{};
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_FILL_IN_H_
