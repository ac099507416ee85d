// Finds which columns of a design are independent, by Householder QR. This is
// the careful path, for designs whose Gram matrix is too ill-conditioned to
// tell.
#ifndef MARSCORE_CORE_LINALG_INDEPENDENT_COLUMNS_H_
#define MARSCORE_CORE_LINALG_INDEPENDENT_COLUMNS_H_

#include <Eigen/Householder>
#include <cmath>
#include <functional>
#include <vector>

#include "../data/blocks.h"
#include "../data/standardised.h"

namespace marscore {

// The rows on which a design's span is judged: every `thinning`-th block of n.
struct Weighting {
  Index n;
  // Gives a block's weights, and a regressand to be regressed on the design.
  std::function<void(Rows, Values& weight, Values& regressand)> supply;
  Index thinning = 1;
};

// Zeroes column j of the first `rows` rows below row `pivot`, and applies the
// same reflection to the columns on its right.
inline void reflect(MatrixXd& matrix, Index rows, Index pivot, Index j) {
  auto column = matrix.col(j).segment(pivot, rows - pivot);
  double tau = 0;
  double diagonal = 0;
  column.makeHouseholderInPlace(tau, diagonal);
  column[0] = 1;
  for (Index k = j + 1; k < matrix.cols(); ++k) {
    auto other = matrix.col(k).segment(pivot, rows - pivot);
    other -= (tau * column.dot(other)) * column;
  }
  column.setZero();
  column[0] = diagonal;
}

// The factor R of the weighted design. Blocks are stacked under the factor so
// far and folded into it, so the design is never copied whole.
inline MatrixXd triangular_factor(const std::vector<StandardColumn>& columns,
                                  const Weighting& weighting,
                                  const Control& control) {
  const auto p = static_cast<Index>(columns.size());
  MatrixXd stack = MatrixXd::Zero(3 * p + kBlockRows, p);
  Index filled = p;
  const auto fold = [&] {
    for (Index j = 0; j < p; ++j) {
      if (j % 64 == 63) control.poll();
      reflect(stack, filled, j, j);
    }
    filled = p;
  };
  Panel panel(p, *control.kernels);
  Values weight;
  Values regressand;
  const auto add = [&](Rows rows) {
    if (filled + rows.padded > stack.rows()) fold();
    weighting.supply(rows, weight, regressand);
    load_columns(columns, rows, *control.kernels, panel);
    weight = weight.sqrt();
    for (Index j = 0; j < p; ++j) {
      stack.col(j).segment(filled, rows.padded) =
          weight * Eigen::Map<Eigen::ArrayXd>(panel.column(j), rows.padded);
    }
    filled += rows.padded;
  };
  for_each_block(weighting.n, control, add, weighting.thinning);
  fold();
  return stack.topRows(p);
}

struct RankFinding {
  std::vector<StandardColumn> kept;
  MatrixXd inverse_factor;  // R^-1 of the kept columns
  VectorXd norms;           // of the kept columns
  // Each dropped column, with its coefficients on the kept ones before it.
  std::vector<std::pair<StandardColumn, VectorXd>> dropped;
};

// Takes the columns in order, as lm() does. A column is dropped if what the
// earlier ones leave of it is negligible beside its spread, or no more than the
// rounding in the stored data could produce. Its mean plays no other part, so
// large values are not mistaken for collinearity.
inline RankFinding find_rank(const std::vector<StandardColumn>& columns,
                             MatrixXd factor, double rank_tolerance) {
  const Index p = factor.cols();
  const bool centred = columns.front().values == nullptr;
  const double norm_of_ones = centred ? std::abs(factor(0, 0)) : 0;
  RankFinding found{{}, MatrixXd::Zero(p, p), VectorXd(p), {}};
  VectorXd stored_norms(p);
  Index rank = 0;
  for (Index j = 0; j < p; ++j) {
    const StandardColumn& column = columns[j];
    VectorXd on_kept = VectorXd::Zero(rank);
    for (Index k = 0; k < rank; ++k) {
      on_kept += factor(k, j) * found.inverse_factor.col(k).head(rank);
    }
    const double norm = factor.col(j).norm();
    const double spread = factor.col(j).tail(centred ? p - 1 : p).norm();
    const double stored_norm =
        norm + std::abs(column.centre * column.scale) * norm_of_ones;
    const double rounding =
        16 * kEpsilon *
        (stored_norm + on_kept.cwiseAbs().dot(stored_norms.head(rank)));
    const double left = factor.col(j).tail(p - rank).norm();
    if (left <= std::max(rank_tolerance * spread, rounding) ||
        left <= 1e-12 * norm) {
      found.dropped.emplace_back(column, on_kept);
      continue;
    }
    reflect(factor, j + 1, rank, j);
    found.inverse_factor.col(rank).head(rank) = -on_kept / factor(rank, j);
    found.inverse_factor(rank, rank) = 1 / factor(rank, j);
    found.kept.push_back(column);
    found.norms[rank] = norm;
    stored_norms[rank++] = stored_norm;
  }
  found.inverse_factor.conservativeResize(rank, rank);
  found.norms.conservativeResize(rank);
  return found;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_INDEPENDENT_COLUMNS_H_
