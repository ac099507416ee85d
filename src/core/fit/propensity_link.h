// The link F of the propensity model, P(d = 1) = F(eta).
//
// With pi = F(eta) and f = F'(eta), everything follows from the two ratios
// a = f / pi and b = f / (1 - pi), which stay accurate in the tails:
// lambda (d - pi) is d a - (1 - d) b, and w = a b.
#ifndef MARSCORE_CORE_FIT_PROPENSITY_LINK_H_
#define MARSCORE_CORE_FIT_PROPENSITY_LINK_H_

#include <cmath>

#include "../base/named.h"
#include "../data/sample.h"

namespace marscore {

enum class PropensityLink { kLogit, kProbit, kCloglog };

constexpr Named<PropensityLink> kPropensityLinks[] = {
    {"logit", PropensityLink::kLogit},
    {"probit", PropensityLink::kProbit},
    {"cloglog", PropensityLink::kCloglog},
};

// Newton's method wants the observed information; the score, the expected.
enum class Information { kExpected, kObserved };

struct PropensityBlock {
  Values probability;  // pi
  Values log_slope;    // a
  Values weight;       // k w, or k times the observed information
  Values residual;     // k lambda (d - pi)
};

inline double normal_cdf(double x) {
  return 0.5 * std::erfc(-x * 0.70710678118654752);
}

inline double normal_density(double x) {
  return 0.39894228040143268 * std::exp(-0.5 * x * x);
}

// One of the two values of d: its probability, f over that, and minus the
// second derivative of its logarithm.
struct LinkSide {
  double probability;
  double ratio;
  double information;
};

inline LinkSide probit_side(double eta) {
  const double probability = normal_cdf(eta);
  if (eta > -35) {
    const double ratio = normal_density(eta) / probability;
    return {probability, ratio, ratio * (ratio + eta)};
  }
  // The cdf underflows, so use the continued fraction of Mills' ratio.
  const double excess = -1 / (eta + 2 / (eta + 3 / (eta + 4 / eta)));
  return {probability, excess - eta, (excess - eta) * excess};
}

inline LinkSide cloglog_side(double eta, bool recorded) {
  const double hazard = std::exp(std::clamp(eta, -700.0, 300.0));
  if (!recorded) return {std::exp(-hazard), hazard, hazard};
  const double ratio = hazard / std::expm1(hazard);
  return {-std::expm1(-hazard), ratio, ratio * (ratio + hazard - 1)};
}

// For the probit and cloglog links.
inline LinkSide link_side(PropensityLink link, double eta, bool recorded) {
  return link == PropensityLink::kProbit ? probit_side(recorded ? eta : -eta)
                                         : cloglog_side(eta, recorded);
}

inline void apply_link(PropensityLink link, Information information,
                       const Values& eta, const SampleBlock& sample,
                       const Kernels& kernels, PropensityBlock& out) {
  const auto rows = static_cast<int>(eta.size());
  for (Values* values :
       {&out.probability, &out.log_slope, &out.weight, &out.residual}) {
    values->resize(rows);
  }
  if (link == PropensityLink::kLogit) {
    kernels.logistic(eta.data(), sample.recorded.data(), sample.weight.data(),
                     rows,
                     {out.probability.data(), out.log_slope.data(),
                      out.weight.data(), out.residual.data()});
    return;
  }
  for (int i = 0; i < rows; ++i) {
    const LinkSide seen = link_side(link, eta[i], true);
    const LinkSide unseen = link_side(link, eta[i], false);
    const double d = sample.recorded[i];
    const double k = sample.weight[i];
    out.probability[i] = seen.probability;
    out.log_slope[i] = seen.ratio;
    out.weight[i] =
        information == Information::kObserved
            ? k * (d * seen.information + (1 - d) * unseen.information)
            : k * seen.ratio * unseen.ratio;
    out.residual[i] = k * (d * seen.ratio - (1 - d) * unseen.ratio);
  }
}

inline double log_chance(PropensityLink link, double eta, bool recorded) {
  const double towards = recorded ? eta : -eta;
  if (link == PropensityLink::kLogit) {
    return std::min(towards, 0.0) - std::log1p(std::exp(-std::abs(towards)));
  }
  const LinkSide side = link_side(link, eta, recorded);
  if (side.probability > 1e-250) return std::log(side.probability);
  if (link == PropensityLink::kProbit) {
    return std::log(normal_density(0) / side.ratio) - 0.5 * square(towards);
  }
  return recorded ? towards : -side.ratio;
}

inline double log_likelihood(PropensityLink link, const Values& eta,
                             const SampleBlock& sample) {
  double sum = 0;
  for (Index i = 0; i < eta.size(); ++i) {
    const double k = sample.weight[i];
    const double d = sample.recorded[i];
    if (d > 0) sum += k * d * log_chance(link, eta[i], true);
    if (d < 1) sum += k * (1 - d) * log_chance(link, eta[i], false);
  }
  return sum;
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

#endif  // MARSCORE_CORE_FIT_PROPENSITY_LINK_H_
