// The means that a regression predicts with a variable set to each of several
// values, averaged over all its rows: standardisation, or g-computation.
//
// Under the assignment l a row has the design x + d_l and the mean m_l. The
// averages are of v_0 = m_0, and after that of v_l = s (m_l - m_0). The scale s
// is 1, or for a slope one over the distance between the two values.
//
// An average depends on the coefficients, through its gradient, and also on
// which rows were sampled: a row of weight w adds w (v - average) / sum w to
// its influence.
#ifndef MARSCORE_CORE_SENSITIVITY_STANDARDISED_MEANS_H_
#define MARSCORE_CORE_SENSITIVITY_STANDARDISED_MEANS_H_

#include <utility>
#include <vector>

#include "mean_score.h"

namespace marscore {

struct Assignments {
  // Each one's d, in the columns that the variable enters, and what it adds to
  // the offset.
  std::vector<Design> changes;
  const double* scale;  // s, or null for 1
};

// The matrices have a column for each assignment.
struct StandardisedMeans {
  VectorXd averages;
  // The gradient is the sum of a part on the basis of x, and a part on the
  // coefficients of the columns that change.
  MatrixXd gradient;
  MatrixXd own_gradient;
  MatrixXd influence;  // with a row for each row, if it was asked for
  // The sums of its products with itself, and with the rows' u.
  MatrixXd meat;
  MatrixXd cross;
};

// One pass over the rows. The averages are not known until its end, so the sums
// are of a = w (v - c), where c is the average of the first block.
class Standardiser {
 public:
  // `own` has the coefficients of the columns that change.
  Standardiser(const MeanScore& fit, const Assignments& assignments,
               VectorXd own, bool with_influence)
      : fit_(fit),
        problem_(fit.problem()),
        assignments_(assignments),
        own_(std::move(own)),
        count_(static_cast<Index>(assignments.changes.size())),
        a_(count_ + 1),
        centres_(count_),
        totals_(VectorXd::Zero(count_ + 1)),
        products_(MatrixXd::Zero(count_ + 1, count_ + 1)),
        gradients_(count_, VectorXd::Zero(fit.columns().count())),
        crosses_(count_ + 1, gradients_.front()),
        own_gradient_(MatrixXd::Zero(own_.size(), count_)),
        influence_(with_influence ? problem_.n : 0, count_) {}

  // `move` is the last estimate of the fit.
  StandardisedMeans at(const VectorXd& move) && {
    VectorXd coefficients = VectorXd::Zero(fit_.columns().count());
    coefficients.head(problem_.rank) = move;
    Values eta;
    fit_.columns().for_each_panel([&](Rows rows, Panel& panel) {
      read(problem_.z.offset, rows, 0, *problem_.control.kernels, eta);
      panel.add_product(coefficients, eta);
      add_means(rows, panel, eta);
      add_products(rows, panel);
    });
    return finished();
  }

 private:
  static Eigen::Map<const ArrayXd> block_of(const double* column, Rows rows) {
    return {column + rows.first, rows.count};
  }

  Eigen::Map<const ArrayXd> change(Index l, Index j, Rows rows) const {
    return block_of(assignments_.changes[l].columns[j], rows);
  }

  template <typename Array>
  double scaled_sum(const Array& values, Rows rows) const {
    if (assignments_.scale == nullptr) return values.sum();
    return (values * block_of(assignments_.scale, rows)).sum();
  }

  // As in predict(), a mean may lie beyond the family's range.
  void means_under(Index l, Rows rows, const Values& eta, Means& out) const {
    Values moved = eta;
    if (const double* offset = assignments_.changes[l].offset) {
      moved.head(rows.count) += block_of(offset, rows);
    }
    for (Index j = 0; j < own_.size(); ++j) {
      moved.head(rows.count) += own_[j] * change(l, j, rows);
    }
    problem_.means(moved, out);
  }

  // Leaves the block's a in `a_`, followed by its weights.
  void add_means(Rows rows, Panel& panel, const Values& eta) {
    Values& weights = a_.back();
    read_weights(problem_.weights, rows, *problem_.control.kernels, weights);
    Means first(rows.padded);
    Means later(rows.padded);
    const auto head = [&](Values& values) { return values.head(rows.count); };
    for (Index l = 0; l < count_; ++l) {
      Means& means = l == 0 ? first : later;
      means_under(l, rows, eta, means);
      means.slope *= weights;
      for (Index j = 0; j < own_.size(); ++j) {
        const auto slope = head(means.slope) * change(l, j, rows);
        const auto excess = slope - head(first.slope) * change(0, j, rows);
        own_gradient_(j, l) += l == 0 ? slope.sum() : scaled_sum(excess, rows);
      }
      if (l > 0) {
        later.value -= first.value;
        later.slope -= first.slope;
      }
      if (l > 0 && assignments_.scale != nullptr) {
        head(later.value) *= block_of(assignments_.scale, rows);
        head(later.slope) *= block_of(assignments_.scale, rows);
      }
      panel.add_cross(means.slope, gradients_[l]);
      if (rows.first == 0) {
        centres_[l] = (weights * means.value).sum() / weights.sum();
      }
      a_[l] = weights * (means.value - centres_[l]);
    }
  }

  void add_products(Rows rows, Panel& panel) {
    const Values residuals =
        Columns::padded_with_zeros(fit_.residuals().array(), rows);
    for (Index l = 0; l <= count_; ++l) {
      totals_[l] += a_[l].sum();
      for (Index k = 0; k <= l; ++k) products_(l, k) += (a_[l] * a_[k]).sum();
      panel.add_cross(a_[l] * residuals, crosses_[l]);
      if (l < count_ && influence_.rows() > 0) {
        write(a_[l], rows, influence_.col(l).data());
      }
    }
  }

  StandardisedMeans finished() {
    const double total = totals_[count_];
    const VectorXd beyond = totals_.head(count_) / total;
    // A row's influence is its a and its weight, times this.
    MatrixXd to_influence(count_ + 1, count_);
    to_influence << MatrixXd::Identity(count_, count_), -beyond.transpose();
    to_influence /= total;
    const MatrixXd products = products_.selfadjointView<Eigen::Lower>();
    const MatrixXd half = products.lazyProduct(to_influence);
    MatrixXd gradient(problem_.rank, count_);
    MatrixXd cross(problem_.rank, count_);
    const Eigen::Map<const VectorXd> weights(problem_.weights,
                                             influence_.rows());
    for (Index l = 0; l < count_; ++l) {
      gradient.col(l) = gradients_[l].head(problem_.rank) / total;
      cross.col(l) =
          (crosses_[l] - beyond[l] * crosses_.back()).head(problem_.rank) /
          total;
      influence_.col(l) = (influence_.col(l) - beyond[l] * weights) / total;
    }
    return {centres_ + beyond,
            std::move(gradient),
            own_gradient_ / total,
            std::move(influence_),
            to_influence.transpose().lazyProduct(half),
            std::move(cross)};
  }

  const MeanScore& fit_;
  const MeanScoreProblem& problem_;
  const Assignments& assignments_;
  VectorXd own_;
  Index count_;
  std::vector<Values> a_;
  VectorXd centres_;   // c
  VectorXd totals_;    // of `a_`
  MatrixXd products_;  // of `a_` with itself: a lower triangle
  std::vector<VectorXd> gradients_;
  std::vector<VectorXd> crosses_;  // of `a_` with u
  MatrixXd own_gradient_;
  MatrixXd influence_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_STANDARDISED_MEANS_H_
