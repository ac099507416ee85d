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
  MatrixXd influence;  // with a row for each row
  // The sums of its products with itself, and with the rows' u.
  MatrixXd meat;
  MatrixXd cross;
};

// `move` is the last estimate of `fit`, and `own` has the coefficients of the
// columns that change.
inline StandardisedMeans standardise(const MeanScore& fit,
                                     const Assignments& assignments,
                                     const VectorXd& move,
                                     const VectorXd& own) {
  const MeanScoreProblem& problem = fit.problem();
  const Kernels& kernels = *problem.control.kernels;
  const Columns& z = fit.columns();
  const auto count = static_cast<Index>(assignments.changes.size());
  VectorXd coefficients = VectorXd::Zero(z.count());
  coefficients.head(problem.rank) = move;

  StandardisedMeans found;
  found.averages.setZero(count);
  found.own_gradient.setZero(own.size(), count);
  found.influence.resize(problem.n, count);
  std::vector<VectorXd> gradients(count, VectorXd::Zero(z.count()));
  Values eta;
  Values moved;
  Values weights;
  Values scale;
  Values column;
  z.for_each_panel([&](Rows rows, Panel& panel) {
    read(problem.z.offset, rows, 0, kernels, eta);
    panel.add_product(coefficients, eta);
    read_weights(problem.weights, rows, kernels, weights);
    const auto add_own = [&](Index from, const Values& slope, Index to) {
      for (Index j = 0; j < own.size(); ++j) {
        read(assignments.changes[from].columns[j], rows, 0, kernels, column);
        found.own_gradient(j, to) += (slope * column).sum();
      }
    };
    Means first(rows.padded);
    Means later(rows.padded);
    for (Index l = 0; l < count; ++l) {
      read(assignments.changes[l].offset, rows, 0, kernels, moved);
      for (Index j = 0; j < own.size(); ++j) {
        read(assignments.changes[l].columns[j], rows, 0, kernels, column);
        moved += own[j] * column;
      }
      Means& means = l == 0 ? first : later;
      problem.means(eta + moved, means);
      if (!means.in_range()) {
        throw Failure{Status::kInvalidMean, Stage::kOutcome};
      }
      read(l == 0 ? nullptr : assignments.scale, rows, 1, kernels, scale);
      add_own(l, weights * scale * means.slope, l);
      if (l > 0) {
        add_own(0, -weights * scale * first.slope, l);
        later.value = scale * (later.value - first.value);
        later.slope = scale * (later.slope - first.slope);
      }
      found.averages[l] += (weights * means.value).sum();
      panel.add_cross(weights * means.slope, gradients[l]);
      write(means.value, rows, found.influence.col(l).data());
    }
  });

  const Eigen::Map<const ArrayXd> w(problem.weights, problem.n);
  const double total = w.sum();
  found.averages /= total;
  found.own_gradient /= total;
  found.gradient.resize(problem.rank, count);
  found.cross.resize(problem.rank, count);
  found.meat.resize(count, count);
  for (Index l = 0; l < count; ++l) {
    found.gradient.col(l) = gradients[l].head(problem.rank) / total;
    auto influence = found.influence.col(l).array();
    influence = w * (influence - found.averages[l]) * (1 / total);
    found.cross.col(l) =
        z.cross(influence * fit.residuals().array()).head(problem.rank);
    for (Index k = 0; k <= l; ++k) {
      found.meat(l, k) = found.meat(k, l) =
          found.influence.col(l).dot(found.influence.col(k));
    }
  }
  return found;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_STANDARDISED_MEANS_H_
