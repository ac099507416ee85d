// The passes over the patients that shared_means.h needs: the score and the
// information of the means, and the residuals' sums of products.
//
// The means' parameters are strung out: those of x for each visit in turn, and
// then the shared ones. A patient's means are D b for a design D with a row for
// each visit. With K the precision of their recorded visits and e the
// residuals, they add D'K e to the score and D'K D to the information.
#ifndef MARSCORE_CORE_FIT_RESIDUAL_SUMS_H_
#define MARSCORE_CORE_FIT_RESIDUAL_SUMS_H_

#include <utility>
#include <vector>

#include "../linalg/nonzeros.h"
#include "visit_model.h"
#include "visit_totals.h"

namespace marscore {

// A Pattern within one stratum. The columns of its root stand for its patients.
struct Cohort {
  Cohort(const Pattern& pattern, Index of_stratum, Index q, Index p)
      : stratum(of_stratum),
        attendance(pattern.attendance(q + p)),
        patients(pattern.patients),
        weight(pattern.weight),
        shared(nonzeros(pattern.root.topRows(q))),
        x(pattern.root.middleRows(q, p).transpose()),
        y(pattern.root.middleRows(q + p, pattern.reach).transpose()) {}

  Index stratum;
  Attendance attendance;
  double patients;
  double weight;
  std::vector<Nonzero> shared;  // a column for each patient
  MatrixXd x;                   // a row for each
  MatrixXd y;                   // likewise, up to the reach
};

// What a shared column adds to the visits' means is its coefficient times one
// of a few profiles, such as 1 at every visit.
struct Profiles {
  MatrixXd columns;
  Eigen::VectorXi of;  // for each shared column
};

struct ResidualSums {
  VectorXd score;
  // By stratum, the expected sums of e e' over those who have each reach.
  std::vector<std::vector<MatrixXd>> products;
};

// The passes at one value of the covariances.
class ResidualPass {
 public:
  // `profiles` must outlive this object.
  ResidualPass(const std::vector<Chain>& residuals, const Profiles& profiles,
               Index p)
      : profiles_(profiles), p_(p), law_(visits()) {
    for (const Chain& one : residuals) {
      precisions_.push_back(chain::precisions(one));
    }
  }

  ResidualSums no_sums() const {
    const std::vector<MatrixXd> zeros(visits() + 1,
                                      MatrixXd::Zero(visits(), visits()));
    return {VectorXd::Zero(size()), {precisions_.size(), zeros}};
  }

  // With each gap's residual at its conditional mean, the precision of all the
  // visits within reach gives the same K e as that of the recorded ones.
  void add_sums(const Cohort& cohort, const VectorXd& means, double sign,
                ResidualSums& sums) {
    const Index reach = cohort.attendance.reach;
    const auto profiles = profiles_.columns.topRows(reach);
    const Eigen::Map<const MatrixXd> on_x(means.data(), p_, reach);
    MatrixXd shared = MatrixXd::Zero(cohort.x.rows(), profiles.cols());
    for (const Nonzero& one : cohort.shared) {
      shared(one.column, profiles_.of[one.row]) +=
          one.value * means[first_shared() + one.row];
    }
    MatrixXd e = cohort.y - cohort.x.lazyProduct(on_x) -
                 shared.lazyProduct(profiles.transpose());
    MatrixXd& products = sums.products[cohort.stratum][reach];
    if (!cohort.attendance.gaps.empty()) {
      const MatrixXd filling = filling_of(cohort);
      for (const Index gap : cohort.attendance.gaps) {
        e.col(gap) = VectorXd(e.lazyProduct(filling.col(gap)));
      }
      law_.add_covariance(sign * cohort.weight, products);
    }
    products.topLeftCorner(reach, reach) += sign * e.transpose().lazyProduct(e);

    const MatrixXd precision =
        sign * precision_of(cohort).topLeftCorner(reach, reach);
    const MatrixXd cross = cohort.x.transpose().lazyProduct(e);
    Eigen::Map<MatrixXd>(sums.score.data(), p_, reach) +=
        cross.lazyProduct(precision);
    shared = e.lazyProduct(MatrixXd(precision.lazyProduct(profiles)));
    for (const Nonzero& one : cohort.shared) {
      sums.score[first_shared() + one.row] +=
          one.value * shared(one.column, profiles_.of[one.row]);
    }
  }

  // Only the lower triangle is meaningful.
  void add_information(const Cohort& cohort, double sign,
                       MatrixXd& information) {
    const Index reach = cohort.attendance.reach;
    const auto profiles = profiles_.columns.topRows(reach);
    const MatrixXd precision = sign * recorded_precision(cohort);
    const MatrixXd gram = cohort.x.transpose().lazyProduct(cohort.x);
    for (Index t = 0; t < reach; ++t) {
      for (Index s = t; s < reach; ++s) {
        information.block(s * p_, t * p_, p_, p_) += precision(s, t) * gram;
      }
    }
    const MatrixXd pulls = precision.lazyProduct(profiles);
    const MatrixXd overlaps = profiles.transpose().lazyProduct(pulls);
    const std::vector<Nonzero>& shared = cohort.shared;
    for (auto a = shared.begin(); a != shared.end(); ++a) {
      const Index profile = profiles_.of[a->row];
      const Index at = first_shared() + a->row;
      for (Index t = 0; t < reach; ++t) {
        information.row(at).segment(t * p_, p_) +=
            a->value * pulls(t, profile) * cohort.x.row(a->column);
      }
      for (auto b = a; b != shared.end() && b->column == a->column; ++b) {
        information(first_shared() + b->row, at) +=
            a->value * b->value * overlaps(profiles_.of[b->row], profile);
      }
    }
  }

  // Columns z whose sum of z z' is the information of some `cohorts`.
  MatrixXd information_root(const std::vector<Cohort>& cohorts) {
    Index count = 0;
    for (const Cohort& cohort : cohorts) count += cohort.y.size();
    MatrixXd rows = MatrixXd::Zero(count, size());
    for (const Cohort& cohort : cohorts) {
      const Index reach = cohort.attendance.reach;
      const MatrixXd root = Cholesky(recorded_precision(cohort)).lower();
      const MatrixXd pulls =
          profiles_.columns.topRows(reach).transpose().lazyProduct(root);
      for (Index k = 0; k < reach; ++k) {
        count -= cohort.x.rows();
        auto own = rows.middleRows(count, cohort.x.rows());
        for (Index t = k; t < reach; ++t) {
          own.middleCols(t * p_, p_) = root(t, k) * cohort.x;
        }
        for (const Nonzero& one : cohort.shared) {
          own(one.column, first_shared() + one.row) =
              one.value * pulls(profiles_.of[one.row], k);
        }
      }
    }
    return condensed(std::move(rows));
  }

 private:
  Index visits() const { return profiles_.columns.rows(); }
  Index first_shared() const { return p_ * visits(); }
  Index size() const { return first_shared() + profiles_.of.size(); }
  const MatrixXd& precision_of(const Cohort& cohort) const {
    return precisions_[cohort.stratum][cohort.attendance.reach];
  }

  // Column t has the slopes of visit t's conditional mean on the recorded ones.
  MatrixXd filling_of(const Cohort& cohort) {
    const auto& [reach, gaps] = cohort.attendance;
    MatrixXd found = MatrixXd::Identity(reach, reach);
    law_.condition(precision_of(cohort), gaps);
    for (const Index gap : gaps) {
      VectorXd slopes = VectorXd::Unit(visits(), gap);
      law_.move_to_observed(slopes);
      found.col(gap) = slopes.head(reach);
    }
    return found;
  }

  // It has zeros for the gaps.
  MatrixXd recorded_precision(const Cohort& cohort) {
    const Index reach = cohort.attendance.reach;
    const MatrixXd filling = filling_of(cohort);
    const MatrixXd half =
        filling.lazyProduct(precision_of(cohort).topLeftCorner(reach, reach));
    return half.lazyProduct(filling.transpose());
  }

  const Profiles& profiles_;
  Index p_;
  std::vector<std::vector<MatrixXd>> precisions_;  // by stratum and reach
  ConditionalNormal law_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_RESIDUAL_SUMS_H_
