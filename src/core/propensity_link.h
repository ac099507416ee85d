// The link F of the propensity model, P(d = 1) = F(eta).
//
// With pi = F(eta) and f = F'(eta), everything follows from the two ratios
// a = f / pi and b = f / (1 - pi), which stay accurate in the tails:
// lambda (d - pi) is a if d = 1 and -b if d = 0, and w = a b.
#ifndef MARSCORE_CORE_PROPENSITY_LINK_H_
#define MARSCORE_CORE_PROPENSITY_LINK_H_

#include <cmath>

#include "blocks.h"

namespace marscore {

enum class PropensityLink { kLogit, kProbit, kCloglog };

// Newton's method wants the observed information; the score, the expected.
enum class Information { kExpected, kObserved };

struct PropensityBlock {
  Values probability;  // pi
  Values tilt;         // a
  Values weight;       // k w, or k times the observed information
  Values residual;     // k lambda (d - pi)
};

inline double normal_cdf(double x) {
  return 0.5 * std::erfc(-x * 0.70710678118654752);
}

inline double normal_density(double x) {
  return 0.39894228040143268 * std::exp(-0.5 * x * x);
}

// One of the two values of d: its log-probability, f over its probability, and
// minus the second derivative of its log-probability.
struct LinkSide {
  double log_probability;
  double ratio;
  double information;
};

inline LinkSide probit_side(double eta) {
  if (eta > -35) {
    const double probability = normal_cdf(eta);
    const double ratio = normal_density(eta) / probability;
    return {std::log(probability), ratio, ratio * (ratio + eta)};
  }
  // The cdf underflows, so use the continued fraction of Mills' ratio.
  const double excess = -1 / (eta + 2 / (eta + 3 / (eta + 4 / eta)));
  const double ratio = excess - eta;
  return {std::log(normal_density(0) / ratio) - 0.5 * eta * eta, ratio,
          ratio * excess};
}

inline LinkSide cloglog_side(double eta, bool recorded) {
  const double hazard = std::exp(std::clamp(eta, -700.0, 300.0));
  if (!recorded) return {-hazard, hazard, hazard};
  const double ratio = hazard / std::expm1(hazard);
  return {std::log(-std::expm1(-hazard)), ratio, ratio * (ratio + hazard - 1)};
}

// Fills `out` and returns the block's log-likelihood.
inline double apply_link(PropensityLink link, Information information,
                         const Values& eta, const SampleBlock& sample,
                         const Kernels& kernels, PropensityBlock& out) {
  const auto rows = static_cast<int>(eta.size());
  for (Values* values :
       {&out.probability, &out.tilt, &out.weight, &out.residual}) {
    values->resize(rows);
  }
  if (link == PropensityLink::kLogit) {
    return kernels.logistic(eta.data(), sample.recorded.data(),
                            sample.weight.data(), rows,
                            {out.probability.data(), out.tilt.data(),
                             out.weight.data(), out.residual.data()});
  }
  const bool probit = link == PropensityLink::kProbit;
  double log_likelihood = 0;
  for (int i = 0; i < rows; ++i) {
    const LinkSide seen =
        probit ? probit_side(eta[i]) : cloglog_side(eta[i], true);
    const LinkSide unseen =
        probit ? probit_side(-eta[i]) : cloglog_side(eta[i], false);
    const bool recorded = sample.recorded[i] > 0;
    const LinkSide& own = recorded ? seen : unseen;
    const double k = sample.weight[i];
    out.probability[i] = std::exp(seen.log_probability);
    out.tilt[i] = seen.ratio;
    out.weight[i] = information == Information::kObserved
                        ? k * own.information
                        : k * seen.ratio * unseen.ratio;
    out.residual[i] = recorded ? k * own.ratio : -k * own.ratio;
    log_likelihood += k * own.log_probability;
  }
  return log_likelihood;
}

// The eta at which F is about `probability`, as a starting value.
inline double rough_inverse(PropensityLink link, double probability) {
  if (link == PropensityLink::kCloglog) {
    return std::log(-std::log1p(-probability));
  }
  const double logit = std::log(probability / (1 - probability));
  return link == PropensityLink::kProbit ? logit / 1.8 : logit;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_PROPENSITY_LINK_H_
