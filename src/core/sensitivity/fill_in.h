// The FILL IN stage: a missing value becomes its conditional mean given the
// patient's recorded visits, around the means that an assumption gives.
#ifndef MARSCORE_CORE_SENSITIVITY_FILL_IN_H_
#define MARSCORE_CORE_SENSITIVITY_FILL_IN_H_

#include <vector>

#include "../fit/repeated_measures.h"
#include "assumptions.h"

namespace marscore {

// One way to fill in a whole trial: an assumption for each reason for leaving.
using Scenario = std::vector<Assumption>;

// Patients who lack the analysed visit, and have the same attendance, onset and
// reason for leaving. Each matrix has a column for each. The filled values are
// linear in those columns, so a column may also be a weighted sum of patients.
struct Absentees {
  Attendance attendance;
  Index onset = 0;
  Index reason = 0;
  MatrixXd x;
  MatrixXd x_reference;
  MatrixXd outcomes;  // 0 where missing
};

class FillIn {
 public:
  // `model` and `scenarios` must outlive this object.
  FillIn(const VisitModel& model, Index visit,
         const std::vector<Scenario>& scenarios)
      : model_(model),
        visit_(visit),
        scenarios_(scenarios),
        regressions_(model.regressions_of(visit)),
        law_(regressions_.cols()),
        slopes_(regressions_.cols()),
        values_(scenarios.size()) {}

  // Calls use(j, values) for each column j, with its value in each scenario.
  template <typename Use>
  void fill(const Absentees& absentees, Use use) {
    const Index reach = absentees.attendance.reach;
    find_slopes(absentees.attendance);
    const auto on_x = model_.coefficients.transpose();
    patient_.onset = absentees.onset;
    for (Index j = 0; j < absentees.x.cols(); ++j) {
      patient_.own = on_x.lazyProduct(absentees.x.col(j));
      patient_.reference = on_x.lazyProduct(absentees.x_reference.col(j));
      for (Index s = 0; s < values_.size(); ++s) {
        // A patient with no onset within the trial never left.
        const Assumption mean = absentees.onset == slopes_.size()
                                    ? missing_at_random
                                    : scenarios_[s][absentees.reason];
        double value = mean(patient_, visit_);
        for (Index t = 0; t < reach; ++t) {
          value += slopes_[t] * (absentees.outcomes(t, j) - mean(patient_, t));
        }
        values_[s] = value;
      }
      use(j, values_);
    }
  }

 private:
  // The regression of the analysed visit on the recorded ones.
  void find_slopes(const Attendance& attendance) {
    if (attendance.reach == 0) return;
    slopes_ = regressions_.col(attendance.reach - 1);
    if (attendance.gaps.empty()) return;
    if (precisions_.empty()) precisions_ = chain::precisions(model_.residuals);
    law_.condition(precisions_[attendance.reach], attendance.gaps);
    law_.move_to_observed(slopes_);
  }

  const VisitModel& model_;
  Index visit_;
  const std::vector<Scenario>& scenarios_;
  MatrixXd regressions_;
  std::vector<MatrixXd> precisions_;  // made when a gap first needs them
  // These are kept between calls only to spare allocating them.
  ConditionalNormal law_;
  VectorXd slopes_;
  VectorXd values_;
  Leaver patient_{};
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_FILL_IN_H_
