// The first two stages for a normal outcome (Wolbers et al. 2022):
//
//   FIT      the normal model to the recorded visits (visit_model.h);
//   FILL IN  the analysed visit under each scenario (fill_in.h).
//
// imputation.h analyses the completed values, and responders.h their chances of
// passing a threshold.
#ifndef MARSCORE_CORE_SENSITIVITY_IMPUTER_H_
#define MARSCORE_CORE_SENSITIVITY_IMPUTER_H_

#include <cmath>
#include <map>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "../fit/repeated_measures.h"
#include "../fit/shared_means.h"
#include "fill_in.h"

namespace marscore {

struct Trial {
  VisitData fitted;  // whose outcomes lack those that the fit is not to use
  // These have a row for each patient.
  MatrixXd outcomes;     // all that are recorded, and NaN where missing
  MatrixXd x_reference;  // x, had the patient been in the reference arm
  VectorXd baseline;     // the outcome's value there
  Eigen::VectorXi kind;  // from 0; the position in a Scenario
  // From 0: the first visit at which the assumption applies, or the number of
  // visits if there is none.
  Eigen::VectorXi onset;
  Index followed_stratum;  // the reference arm's
};

struct ImputationPlan {
  Index visit;
  Covariance covariance;
  std::vector<Scenario> scenarios;
  // Whether each patient's difference from MAR stays at its value in the whole
  // trial, which makes the jackknife's variance information-anchored.
  bool anchored;
};

// Each patient's value at the analysed visit, with a column for each scenario.
// Both are 0 if it is recorded.
struct Laws {
  MatrixXd means;
  MatrixXd variances;
};

class Imputer {
 public:
  Imputer(Trial of, ImputationPlan by, const Control& control)
      : trial(std::move(of)), plan(std::move(by)) {
    const VisitData& data = trial.fitted;
    if (data.shared.cols() == 0 && data.stratum.maxCoeff() == 0) {
      model =
          std::make_unique<RepeatedMeasures>(data, plan.covariance, control);
    } else {
      model = std::make_unique<SharedMeans>(data, plan.covariance, control);
    }
    alike = sort_absent(all_of(patients()));
    absentees_.reserve(alike.size());
    for (const auto& members : alike) absentees_.push_back(gather(members));
  }

  Index patients() const { return trial.outcomes.rows(); }
  bool is_absent(Index i) const {
    return std::isnan(trial.outcomes(i, plan.visit));
  }
  std::vector<Scenario> at_random() const {
    return {Scenario(plan.scenarios[0].size(), kAtRandom)};
  }

  // Those of some `patients` who lack the analysed visit, in the sets that can
  // be Absentees together.
  std::vector<std::vector<Index>> sort_absent(
      const std::vector<Index>& patients) const {
    std::map<std::tuple<Attendance, Index, Index, Index>, std::vector<Index>>
        sorted;
    for (const Index i : patients) {
      if (!is_absent(i)) continue;
      sorted[{attendance_of(trial.outcomes, i), trial.onset[i], trial.kind[i],
              trial.fitted.stratum[i]}]
          .push_back(i);
    }
    std::vector<std::vector<Index>> found;
    found.reserve(sorted.size());
    for (auto& entry : sorted) found.push_back(std::move(entry.second));
    return found;
  }

  // One such set. With `sums`, its columns are the sums of the `members` that
  // each row of that matrix gives.
  Absentees gather(const std::vector<Index>& members,
                   const MatrixXd& sums = {}) const {
    const auto columns = [&](const auto& rows) {
      const MatrixXd found = columns_of(rows, members);
      return sums.size() == 0 ? found
                              : MatrixXd(found.lazyProduct(sums.transpose()));
    };
    const Index first = members[0];
    return {attendance_of(trial.outcomes, first),
            trial.onset[first],
            trial.kind[first],
            trial.fitted.stratum[first],
            columns(trial.fitted.x),
            columns(trial.x_reference),
            nonzeros(columns(trial.fitted.shared)),
            columns(trial.outcomes),
            columns(trial.baseline)};
  }

  // Some rows of a matrix as columns, with 0 for NaN.
  static MatrixXd columns_of(const Eigen::Ref<const MatrixXd>& rows,
                             const std::vector<Index>& members) {
    MatrixXd found(rows.cols(), members.size());
    for (Index j = 0; j < found.cols(); ++j) {
      const auto row = rows.row(members[j]).array();
      found.col(j) = row.isNaN().select(0, row).transpose();
    }
    return found;
  }

  Laws laws(const VisitModel& fit,
            const std::vector<Scenario>& scenarios) const {
    const auto count = static_cast<Index>(scenarios.size());
    Laws found{MatrixXd::Zero(patients(), count),
               MatrixXd::Zero(patients(), count)};
    FillIn fill_in(fit, plan.visit, trial.followed_stratum, scenarios);
    for (std::size_t k = 0; k < alike.size(); ++k) {
      fill_in.fill(absentees_[k], [&](Index j, const VectorXd& values) {
        found.means.row(alike[k][j]) = values;
      });
      for (Index s = 0; s < count; ++s) {
        const double variance = fill_in.variance(absentees_[k], s);
        for (const Index i : alike[k]) found.variances(i, s) = variance;
      }
    }
    return found;
  }

  Trial trial;
  ImputationPlan plan;
  std::unique_ptr<const VisitFit> model;
  std::vector<std::vector<Index>> alike;  // the sort_absent() of everyone

 private:
  std::vector<Absentees> absentees_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_IMPUTER_H_
