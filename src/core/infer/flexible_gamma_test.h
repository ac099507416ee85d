// The flexible test of a gamma other than zero (logit link).
//
// If the log odds of being recorded are any function of x, plus gamma y, then
// at each x the law of the missing rows is that of the recorded rows, tilted by
// exp(-gamma y). Give each recorded row that factor as a further weight. At the
// true gamma the left-out variables then have the same law in both kinds of
// row, which is just what the flexible test examines.
//
// A factor that depends on x alone changes nothing in that argument. So y is
// replaced by its residual e on the propensity columns, and the factors are
// scaled to a mean of 1, which keeps the weighted propensity near the fitted
// one. The test's scoring step makes up the difference. The null fits and the
// basis can therefore stay as they are: the statistic is smooth in gamma, and
// at zero it is the test's own.
#ifndef MARSCORE_CORE_INFER_FLEXIBLE_GAMMA_TEST_H_
#define MARSCORE_CORE_INFER_FLEXIBLE_GAMMA_TEST_H_

#include <algorithm>
#include <cmath>

#include "../linalg/projection.h"
#include "../test/null_fit.h"

namespace marscore {

class FlexibleGammaTest {
 public:
  explicit FlexibleGammaTest(const NullFit& fit)
      : fit_(fit),
        basis_(adapted_basis(
            fit.study.test.propensity, *fit.study.test.flexible, fit.n,
            rarer_count(fit.models, fit.n), fit.rows, fit.study.control)),
        recorded_(fit.view(fit.rows.k) * fit.view(fit.rows.d)) {
    Columns y = Columns::copy_of({fit.rows.y}, fit.n, fit.study.control);
    residualise(fit.models.propensity.predictor.basis, recorded_.data(), y);
    e_ = y.column(0) * fit.view(fit.rows.d);
  }

  // Of the recorded outcomes, about their regression on x.
  double spread() const {
    return std::sqrt((recorded_ * e_.square()).sum() / recorded_.sum());
  }

  // How far gamma can go towards `limit` while the recorded rows are still
  // worth ten of equal weight. With fewer, the test would accept any gamma.
  double reach(double limit) const {
    const double fewest = std::min(10.0, effective_rows(0) / 2);
    while (effective_rows(limit) < fewest) limit *= 0.8;
    return limit;
  }

  // The share of the recorded rows' effective number that a gamma leaves.
  double effective_share(double gamma) const {
    return effective_rows(gamma) / effective_rows(0);
  }

  // NaN if the weights leave no information.
  Tally at(double gamma, double /*tolerance*/) const {
    if (gamma == 0) return fit_.flexible_tally();
    ArrayXd weight = tilt(gamma);
    ArrayXd deviation = weight * fit_.view(fit_.rows.deviation);
    weight *= fit_.view(fit_.rows.weight);
    auto rows = static_cast<const RowOutput&>(fit_.rows);
    rows.weight = weight.data();
    rows.deviation = deviation.data();
    try {
      const FlexibleScore test =
          flexible_score(basis_, fit_.n, rows, true, {}, fit_.study.control);
      return {test.score, fit_.variance_of(test.terms())};
    } catch (const Failure&) {
      return {};
    }
  }

 private:
  // Each row's further weight, which is 1 if its outcome is missing.
  ArrayXd tilt(double gamma) const {
    const auto d = fit_.view(fit_.rows.d);
    // The largest exponent is taken out, so that nothing overflows.
    ArrayXd factor = (-gamma * e_ - (-gamma * e_).maxCoeff()).exp();
    const double mean = (recorded_ * factor).sum() / recorded_.sum();
    factor = d * factor * (1 / mean) + (1 - d);
    return factor;
  }

  double effective_rows(double gamma) const {
    const ArrayXd weights = recorded_ * tilt(gamma);
    return square(weights.sum()) / weights.square().sum();
  }

  const NullFit& fit_;
  FlexibleBasis basis_;
  ArrayXd recorded_;  // k d
  ArrayXd e_;         // 0 where the outcome is missing
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_FLEXIBLE_GAMMA_TEST_H_
