// The figures from which R raises the cautions of a test.
#ifndef MARSCORE_CORE_INFER_DIAGNOSIS_H_
#define MARSCORE_CORE_INFER_DIAGNOSIS_H_

#include <array>
#include <cmath>

#include "../base/named.h"
#include "../test/null_fit.h"
#include "agreement.h"
#include "deletion.h"
#include "missed_pattern.h"

namespace marscore {

// The mean of the statistic for a unit of gamma, by Theorem 3.
//
// In the symbols of score.h, a small gamma moves the mean of lambda (d - pi) by
// gamma w mu, and that of d e by gamma pi a var(y). The score therefore drifts
// by gamma times
//   delta = sum k w r^2 + sum k d a q e^2.
// If the working variance is right, q is orthogonal to a - q under the weights
// d e^2. Then q can stand for a, and delta is the score's information. The
// `excess` is what delta has beyond that. It is noisy, so it is used only if
// its standard error is at most a quarter of the information.
struct LocalDrift {
  double drift;
  bool variance_assumed;
};

inline LocalDrift local_drift(const NullFit& fit) {
  const Tally tally = fit.tally();
  double delta = tally.information;
  bool assumed = false;
  if (fit.study.test.method == Method::kS2) {
    const auto q = fit.view(fit.rows.q);
    const ArrayXd excess = fit.view(fit.rows.k) *
                           (fit.view(fit.rows.log_slope) - q) * q *
                           fit.view(fit.rows.residual).square();
    assumed = std::sqrt(fit.variance_of(excess)) > delta / 4;
    if (!assumed) delta += excess.sum();
  }
  return {delta / std::sqrt(tally.variance), assumed};
}

struct DiagnosisRequest {
  // The gamma that a test must detect not to be weak, per standard deviation.
  // The two values of a binary outcome count as two of those apart.
  double strong_gamma;
  // The flexible check is made if |z| is at least this.
  double check_beyond;
};

// Each is NaN where it was not needed, or does not exist.
struct Diagnosis {
  double propensity_share = kNaN;  // of the variance
  double has_excluded = kNaN;      // whether x fails to span some outcome term
  Agreement agreement;
  double local_shift = kNaN;  // at strong_gamma
  StatisticLaw below;         // by deletion, at -strong_gamma
  StatisticLaw above;
  double misfit_shift = kNaN;  // the shift that is there even at gamma = 0
  double flexible_z = kNaN;
  double reduced = kNaN;        // whether the flexible basis was reduced
  double pattern_share = kNaN;  // of the flexible score (missed_pattern.h)

  std::array<Named<double>, 18> figures() const {
    return {{{"propensity_share", propensity_share},
             {"has_excluded", has_excluded},
             {"agreement", agreement.statistic},
             {"agreement_df", static_cast<double>(agreement.df)},
             {"rao_scott", agreement.is_rao_scott ? 1.0 : 0.0},
             {"local_shift", local_shift},
             {"shift_below", below.shift},
             {"spread_below", below.spread},
             {"skewness_below", below.skewness},
             {"kurtosis_below", below.kurtosis},
             {"shift_above", above.shift},
             {"spread_above", above.spread},
             {"skewness_above", above.skewness},
             {"kurtosis_above", above.kurtosis},
             {"misfit_shift", misfit_shift},
             {"flexible_z", flexible_z},
             {"reduced", reduced},
             {"pattern_share", pattern_share}}};
  }
};

inline void check_flexibly(const NullFit& fit, Diagnosis& found) {
  try {
    const Tally tally = fit.flexible_tally();
    if (!(tally.variance > 0)) return;
    found.flexible_z = tally.score / std::sqrt(tally.variance);
    found.reduced = fit.flexible().plan.reduced ? 1 : 0;
    // A bias matters to a rejection, and no smaller z rejects at the 5% level.
    if (std::abs(found.flexible_z) < 1.64) return;
    found.pattern_share = PatternSearch(fit, fit.study.cluster)
                              .bias(kPatternLevel)
                              .share_of(tally.score);
  } catch (const Failure&) {
    // There is no flexible test, which the NaN says.
    return;
  }
}

inline Diagnosis diagnose(const NullFit& fit, const DiagnosisRequest& request) {
  Diagnosis found;
  const double va = fit.propensity_part.variance;
  found.propensity_share = va / (va + fit.outcome_part.variance);
  found.agreement = agreement_test(fit);
  // For a linear mean, the directions are the excluded columns themselves.
  const bool has_excluded = fit.models.outcome.has_linear_mean()
                                ? found.agreement.directions > 0
                                : excluded_columns(fit).any();
  found.has_excluded = has_excluded ? 1 : 0;

  const Tally tally = fit.tally();
  const double error = std::sqrt(tally.variance);
  const double gamma =
      request.strong_gamma * (fit.models.profile.binary ? 2 * fit.scale : 1);
  found.local_shift = gamma * tally.information / error;
  // 80% power takes a shift of 2.8. At half or at four times that, the local
  // formula is near enough to decide, which spares the fits of deletion.
  if (found.local_shift > 1.4 && found.local_shift < 11.2) {
    const Deletion deletion(fit);
    found.below = deletion.at(-gamma);
    found.above = deletion.at(gamma);
    found.misfit_shift = deletion.misfit() / error;
  }
  if (fit.is_flexible() ||
      std::abs(tally.score) >= request.check_beyond * error) {
    check_flexibly(fit, found);
  }
  return found;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_DIAGNOSIS_H_
