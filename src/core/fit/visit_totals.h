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
#include "chain.h"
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

  Attendance attendance(Index p) const {
    Attendance found{reach, gaps};
    for (Index& gap : found.gaps) gap -= p;
    return found;
  }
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

// Who of a sample has which visits.
class VisitCounts {
 public:
  explicit VisitCounts(Index visits)
      : reaching_(VectorXd::Zero(visits)),
        pairs_(MatrixXd::Zero(visits, visits)) {}

  // `patients` and their `weight` are negative to take them out. Returns 1 for
  // each visit that they have, and 0 for the others.
  VectorXd add(const Attendance& attendance, double patients, double weight) {
    reaching_.head(attendance.reach).array() += weight;
    VectorXd seen = VectorXd::Zero(pairs_.rows());
    seen.head(attendance.reach).setOnes();
    for (const Index gap : attendance.gaps) seen[gap] = 0;
    pairs_ += patients * seen.lazyProduct(seen.transpose());
    return seen;
  }

  // The weight of those who reach each visit.
  const VectorXd& reaching() const { return reaching_; }

  // EM would fill a gap about which the data say nothing, and converge.
  void check_paired(Covariance covariance, Index t) const {
    if (covariance == Covariance::kCompoundSymmetry) return;
    for (Index s = chain::first_predictor(covariance, t); s < t; ++s) {
      if (pairs_(s, t) == 0) throw failure_in(Status::kUnpaired, t, s);
    }
  }

 private:
  VectorXd reaching_;
  MatrixXd pairs_;  // how many have both of two visits
};

// The totals of a sample. They are small, so the jackknife copies them and adds
// the patients whom it leaves out again, with the sign -1.
struct VisitTotals {
  VisitTotals(Index p, Index visits)
      : counts(visits),
        products(visits + 1, MatrixXd::Zero(p + visits, p + visits)),
        recorded(visits, MatrixXd::Zero(p, p)) {}

  void add(const Pattern& pattern, double sign) {
    const Index p = recorded[0].rows();
    MatrixXd own = MatrixXd::Zero(pattern.root.rows(), pattern.root.rows());
    for (Index j = 0; j < pattern.root.cols(); ++j) {
      own.noalias() +=
          (sign * pattern.root.col(j)) * pattern.root.col(j).transpose();
    }
    products[pattern.reach] += own;
    const VectorXd seen = counts.add(
        pattern.attendance(p), sign * pattern.patients, sign * pattern.weight);
    for (Index t = 0; t < pattern.reach; ++t) {
      if (seen[t] != 0) recorded[t] += own.topLeftCorner(p, p);
    }
  }

  VisitCounts counts;
  std::vector<MatrixXd> products;  // weighted sums of z z', by reach
  std::vector<MatrixXd> recorded;  // of x x', over those who have each visit
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_VISIT_TOTALS_H_
