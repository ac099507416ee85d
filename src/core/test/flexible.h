// The flexible test, in the symbols of score.h.
//
// It keeps the propensity part alone, and lets the propensity model be the span
// of a large basis B: smooth functions of its variables (flexible_basis.h), and
// the leaves of a tree (flexible_tree.h). With the weights k w, let r be the
// residual of mu on B, and e~ be k w times the residual of (d - pi) / f on B.
// Then e~ is k lambda (d - pi) after one scoring step towards the larger model,
// and since only one step is taken, nothing can separate or fail to converge.
//
// A row contributes psi = e~ r. The fit shrinks the variance of its e~ by the
// factor 1 - h, with h the row's leverage. So the variance of the score is
// estimated as that of the total of psi / sqrt(1 - h).
#ifndef MARSCORE_CORE_TEST_FLEXIBLE_H_
#define MARSCORE_CORE_TEST_FLEXIBLE_H_

#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../base/pages.h"
#include "../linalg/columns.h"
#include "../linalg/projection.h"
#include "flexible_basis.h"
#include "flexible_tree.h"
#include "score.h"

namespace marscore {

// A row with less k w than this takes no part.
constexpr double kLeastWeight = 1e-200;

struct FlexibleScore {
  double score = 0;
  ArrayXd deviation;  // e~
  ArrayXd inflation;  // 1 / sqrt(1 - h)
  ArrayXd r;
  // The residuals on B of (d - pi) / f, of mu, and then of each of `others`.
  Columns residuals;
  FlexiblePlan plan;

  ArrayXd terms() const {
    ArrayXd psi = new_column(r.size());
    psi = deviation * r * inflation;
    return psi;
  }
};

// The whole basis for a study of n rows, of which m are of the rarer kind. Here
// and below, `rows` has the weight, deviation and r of the parametric score.
inline FlexibleBasis adapted_basis(const Design& propensity,
                                   const FlexibleTerms& terms, Index n, Index m,
                                   const RowOutput& rows,
                                   const Control& control) {
  Adaptation found = tree::Grower(terms.variables, n, m, rows, control).grow();
  return {propensity, terms, n, rows.weight, n, m, control, std::move(found)};
}

// B spans x, so the parametric r has the same residual on it as mu has. The
// leverage is left out for a population (deletion.h), whose e~ may all be zero.
inline FlexibleScore flexible_score(const FlexibleBasis& basis, Index n,
                                    const RowOutput& rows, bool with_leverage,
                                    std::vector<const double*> others,
                                    const Control& control) {
  const Eigen::Map<const ArrayXd> weight(rows.weight, n);
  const Eigen::Map<const ArrayXd> parametric_r(rows.r, n);
  const Eigen::Map<const ArrayXd> parametric_deviation(rows.deviation, n);
  ArrayXd working = new_column(n);  // (d - pi) / f
  working = (weight > kLeastWeight)
                .select(parametric_deviation / weight.max(kLeastWeight), 0);
  others.insert(others.begin(), {working.data(), rows.r});
  Columns residuals = Columns::copy_of(others, n, control);
  ArrayXd leverage = std::move(working.setZero());
  residualise(basis, rows.weight, residuals,
              with_leverage ? leverage.data() : nullptr, basis.leaves());
  ArrayXd deviation = residuals.column(0);
  deviation *= weight;
  ArrayXd r = residuals.column(1);
  // A row that the basis fits exactly has residuals of rounding error alone.
  ArrayXd inflation = std::move(leverage);
  inflation = (inflation < 1 - 1e-7).select((1 - inflation).abs().rsqrt(), 0);
  const auto has_kept = [](const auto& squares, const auto& before) {
    return squares.sum() > 1e-12 * before.sum();
  };
  if (!has_kept(weight * r.square(), weight * parametric_r.square()) ||
      (with_leverage && !has_kept((deviation * r * inflation).square(),
                                  (weight * r).square()))) {
    throw Failure{Status::kNoInformation, Stage::kFlexible};
  }
  const double score = (deviation * r).sum();
  return {score,        std::move(deviation), std::move(inflation),
          std::move(r), std::move(residuals), basis.plan()};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_FLEXIBLE_H_
