// Patients with repeated visits, reduced to the sums of products that the
// normal model of repeated_measures.h needs.
//
// A patient is a vector z = (x, y) of p covariates and the outcomes at the
// visits, in which a missing outcome is 0.
#ifndef MARSCORE_CORE_FIT_VISIT_TOTALS_H_
#define MARSCORE_CORE_FIT_VISIT_TOTALS_H_

#include <cmath>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "../base/numbers.h"
#include "conditional_normal.h"

namespace marscore {

// Which visits a patient has. The `reach` is the number of visits up to the
// last recorded one, and a gap is a missing visit among those.
struct Attendance {
  Index reach = 0;
  std::vector<Index> gaps;

  bool operator<(const Attendance& other) const {
    return std::tie(reach, gaps) < std::tie(other.reach, other.gaps);
  }
};

// `outcomes` has a row for each patient, with NaN where a visit is missing.
inline Attendance attendance_of(const MatrixXd& outcomes, Index patient) {
  Attendance found{outcomes.cols(), {}};
  while (found.reach > 0 && std::isnan(outcomes(patient, found.reach - 1))) {
    --found.reach;
  }
  for (Index t = 0; t < found.reach; ++t) {
    if (std::isnan(outcomes(patient, t))) found.gaps.push_back(t);
  }
  return found;
}

// One or more patients with the same attendance.
struct Pattern {
  Index reach = 0;
  std::vector<Index> gaps;  // as positions in z
  double patients = 0;
  double weight = 0;
  MatrixXd root;  // root root' is the weighted sum of z z'
};

// Sorts some `patients`, who are rows of the other arguments, into patterns.
inline std::vector<Pattern> find_patterns(const std::vector<Index>& patients,
                                          const MatrixXd& x,
                                          const MatrixXd& outcomes,
                                          const VectorXd& weights) {
  std::map<Attendance, std::vector<Index>> sorted;
  for (const Index i : patients) {
    sorted[attendance_of(outcomes, i)].push_back(i);
  }
  std::vector<Pattern> patterns;
  for (const auto& [attendance, members] : sorted) {
    MatrixXd rows(members.size(), x.cols() + outcomes.cols());
    double weight = 0;
    for (Index j = 0; j < rows.rows(); ++j) {
      const Index i = members[j];
      rows.row(j) << x.row(i), outcomes.row(i);
      rows.row(j) *= std::sqrt(weights[i]);
      weight += weights[i];
    }
    std::vector<Index> gaps = attendance.gaps;
    for (Index& gap : gaps) gap += x.cols();
    patterns.push_back({attendance.reach, std::move(gaps),
                        static_cast<double>(members.size()), weight,
                        condensed(rows.array().isNaN().select(0, rows))});
  }
  return patterns;
}

// The totals of a sample. They are small, so the jackknife copies them and adds
// the patients whom it leaves out again, with the sign -1.
struct VisitTotals {
  VisitTotals(Index p, Index visits)
      : weights(VectorXd::Zero(visits + 1)),
        products(visits + 1, MatrixXd::Zero(p + visits, p + visits)),
        recorded(visits, MatrixXd::Zero(p, p)),
        pairs(MatrixXd::Zero(visits, visits)) {}

  void add(const Pattern& pattern, double sign) {
    const Index p = recorded[0].rows();
    MatrixXd own = MatrixXd::Zero(pattern.root.rows(), pattern.root.rows());
    for (Index j = 0; j < pattern.root.cols(); ++j) {
      own.noalias() +=
          (sign * pattern.root.col(j)) * pattern.root.col(j).transpose();
    }
    weights[pattern.reach] += sign * pattern.weight;
    products[pattern.reach] += own;
    VectorXd seen = VectorXd::Zero(pairs.rows());
    seen.head(pattern.reach).setOnes();
    for (const Index gap : pattern.gaps) seen[gap - p] = 0;
    for (Index t = 0; t < pattern.reach; ++t) {
      if (seen[t] == 0) continue;
      recorded[t] += own.topLeftCorner(p, p);
      pairs.col(t) += sign * pattern.patients * seen;
    }
  }

  VectorXd weights;                // by reach
  std::vector<MatrixXd> products;  // weighted sums of z z', by reach
  std::vector<MatrixXd> recorded;  // of x x', over those who have each visit
  MatrixXd pairs;                  // how many have both of two visits
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_VISIT_TOTALS_H_
