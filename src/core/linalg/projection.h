// Weighted least squares on a span, which is formed one block at a time.
#ifndef MARSCORE_CORE_LINALG_PROJECTION_H_
#define MARSCORE_CORE_LINALG_PROJECTION_H_

#include <utility>
#include <vector>

#include "basis.h"
#include "cholesky.h"
#include "columns.h"
#include "groups.h"

namespace marscore {

inline Basis weighted_basis(const Design& design, Index n,
                            const double* weights, const Control& control) {
  return {design, weighting_by(n, weights, *control.kernels), Stage::kScore,
          control};
}

// The transform that makes a basis orthonormal in the weighted mean. A first
// vector of ones stays so.
inline MatrixXd orthonormaliser(const Basis& basis, double total_weight) {
  return Cholesky(basis.gram() / total_weight).inverse_transpose();
}

// Replaces each of `targets` by its residual on a span, and gives each row's
// leverage if that is not null. Columns that repeat earlier ones are ignored.
//
// If there are several `groups`, their indicators join the span. They are never
// formed: it is the same to take every column less its group's mean, and that
// costs no more for many groups than for two.
template <typename Span>
void residualise(const Span& span, const double* weights, Columns& targets,
                 double* leverage = nullptr, const Groups& groups = {}) {
  const Kernels& kernels = *targets.control().kernels;
  const bool is_grouped = groups.count > 1;
  Panel panel(span.rank(), kernels);
  Values weight;
  Values values;
  MatrixXd gram = MatrixXd::Zero(span.rank(), span.rank());
  std::vector<VectorXd> fits(targets.count(), VectorXd::Zero(span.rank()));
  GroupMeans span_means(groups, span.rank());
  GroupMeans target_means(groups, targets.count());
  targets.for_each_panel([&](Rows rows, Panel& target) {
    read_weights(weights, rows, kernels, weight);
    span.load(rows, panel);
    panel.add_gram(weight, gram);
    for (Index j = 0; j < targets.count(); ++j) {
      panel.add_cross(weight * target.values(j), fits[j]);
    }
    if (!is_grouped) return;
    span_means.add(rows, weight, panel);
    target_means.add(rows, weight, target);
  });
  const VectorXd sizes = gram.diagonal();
  if (is_grouped) {
    span_means.finish();
    target_means.finish();
    gram -= span_means.cross(span_means);
    const MatrixXd between = span_means.cross(target_means);
    for (Index j = 0; j < targets.count(); ++j) fits[j] -= between.col(j);
  }
  const Cholesky factor(std::move(gram), 1e-11, sizes);
  for (VectorXd& fit : fits) fit = -factor.solve(std::move(fit));
  const MatrixXd upper =
      leverage == nullptr ? MatrixXd() : factor.inverse_transpose();
  targets.for_each_panel([&](Rows rows, Panel& target) {
    span.load(rows, panel);
    if (is_grouped) {
      span_means.subtract(rows, panel);
      target_means.subtract(rows, target);
    }
    for (Index j = 0; j < targets.count(); ++j) {
      values = target.values(j);
      panel.add_product(fits[j], values);
      target.values(j) = values;
    }
    if (leverage == nullptr) return;
    read_weights(weights, rows, kernels, weight);
    panel.squared_lengths(upper, values);
    if (is_grouped) span_means.add_inverse_weights(rows, values);
    write(weight * values, rows, leverage);
  });
}

// Whether each column has a part outside a basis that holds a constant.
inline Eigen::Array<bool, Eigen::Dynamic, 1> lie_outside(
    const std::vector<const double*>& columns, const Basis& basis, Index n,
    const double* weights, const Control& control) {
  std::vector<StandardColumn> centred;
  const auto count = static_cast<Index>(columns.size());
  for (Index j = 0; j < count; ++j) {
    if (!basis.holds(columns[j]))
      centred.push_back(standardise(columns[j], j, n));
  }
  Columns left(n, static_cast<Index>(centred.size()), control,
               [&](Rows rows, Panel& panel) {
                 load_columns(centred, rows, *control.kernels, panel);
               });
  const Eigen::Map<const ArrayXd> weight(weights, n);
  const ArrayXd whole = left.squares(weight);
  residualise(basis, weights, left);
  const ArrayXd rest = left.squares(weight);
  Eigen::Array<bool, Eigen::Dynamic, 1> outside(count);
  outside = false;
  for (Index j = 0; j < left.count(); ++j) {
    outside[centred[j].source] =
        rest[j] > square(10 * control.rank_tolerance) * whole[j];
  }
  return outside;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_PROJECTION_H_
