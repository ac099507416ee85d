// Coefficients for the levels of a factor that a regression's rows lack, such
// as a site at which nobody came to some visit.
//
// The rows then leave the coefficients b free in the null space N of their Gram
// matrix, and every choice fits them equally well. We take the b with the least
// b'P b, where the penalty P measures how much a factor's levels differ. That
// gives a lost level the average of the others, whichever is the reference.
// The least is where N'P b = 0. So the columns of P N join the regression as
// further rows with an outcome of 0, which it can fit exactly.
#ifndef MARSCORE_CORE_FIT_THIN_LEVELS_H_
#define MARSCORE_CORE_FIT_THIN_LEVELS_H_

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "../base/numbers.h"
#include "../linalg/cholesky.h"

namespace marscore {

// The Gram matrices here are parts of a whole that is the identity. So this
// bound is absolute: taking a patient out of a sum leaves rounding error.
constexpr double kNegligibleGram = 1e-11;

inline bool has_full_rank(MatrixXd gram) {
  gram.diagonal().array() -= kNegligibleGram;
  return Cholesky(std::move(gram), 0).complete();
}

// Eliminates the largest column in turn. Those that remain are combinations of
// the eliminated ones, and each gives a column of the result.
inline MatrixXd null_space(MatrixXd gram) {
  const Index size = gram.rows();
  MatrixXd directions = MatrixXd::Identity(size, size);
  std::vector<Index> remaining(size);
  for (Index j = 0; j < size; ++j) remaining[j] = j;
  Index pivot = 0;
  while (gram.diagonal().maxCoeff(&pivot) > kNegligibleGram) {
    remaining.erase(std::find(remaining.begin(), remaining.end(), pivot));
    for (const Index j : remaining) {
      const double factor = gram(pivot, j) / gram(pivot, pivot);
      directions.col(j) -= factor * directions.col(pivot);
      gram.col(j) -= factor * gram.col(pivot);
    }
    gram(pivot, pivot) = 0;
  }
  MatrixXd found(size, remaining.size());
  for (Index j = 0; j < found.cols(); ++j) {
    found.col(j) = directions.col(remaining[j]).normalized();
  }
  return found;
}

// The further rows, as the columns of a matrix, which usually has none. There
// is no result if a coefficient is lost that the penalty does not reach, such
// as the arm's.
inline std::optional<MatrixXd> thin_level_rows(const MatrixXd& gram,
                                               const MatrixXd& penalty) {
  if (has_full_rank(gram)) return MatrixXd(gram.rows(), 0);
  const MatrixXd rows = penalty.lazyProduct(null_space(gram));
  const MatrixXd overlaps = rows.transpose().lazyProduct(rows);
  if (!has_full_rank(overlaps)) return std::nullopt;
  // Only their span matters. Short rows would pull weakly, and slow EM down.
  return MatrixXd(rows.lazyProduct(Cholesky(overlaps).inverse_transpose()));
}

// The same choice made after a fit: each column of `coefficients` moves along
// the `lost` directions N, where `pulls` is P N. If the penalty does not reach
// some combination of those, it is returned and nothing moves.
inline std::optional<VectorXd> settle_lost_levels(const MatrixXd& lost,
                                                  const MatrixXd& pulls,
                                                  MatrixXd& coefficients) {
  const MatrixXd overlaps = lost.transpose().lazyProduct(pulls);
  const MatrixXd unreached = null_space(overlaps);
  if (unreached.cols() > 0) return VectorXd(lost * unreached.col(0));
  const Cholesky factor(overlaps);
  for (Index j = 0; j < coefficients.cols(); ++j) {
    coefficients.col(j) -=
        lost * factor.solve(pulls.transpose() * coefficients.col(j));
  }
  return std::nullopt;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_THIN_LEVELS_H_
