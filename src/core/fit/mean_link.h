// The links of the outcome's mean.
#ifndef MARSCORE_CORE_FIT_MEAN_LINK_H_
#define MARSCORE_CORE_FIT_MEAN_LINK_H_

#include <algorithm>
#include <cmath>

#include "../base/named.h"
#include "../base/numbers.h"
#include "propensity_link.h"

namespace marscore {

enum class Link {
  kIdentity,
  kLog,
  kLogit,
  kProbit,
  kCloglog,
  kCauchit,
  kInverse,
  kInverseSquare,
  kSqrt,
};

constexpr Named<Link> kLinks[] = {
    {"identity", Link::kIdentity}, {"log", Link::kLog},
    {"logit", Link::kLogit},       {"probit", Link::kProbit},
    {"cloglog", Link::kCloglog},   {"cauchit", Link::kCauchit},
    {"inverse", Link::kInverse},   {"1/mu^2", Link::kInverseSquare},
    {"sqrt", Link::kSqrt},
};

struct Mean {
  double value;  // NaN if eta is outside the link's domain
  double slope;  // d mean / d eta
  double bend;   // d log|slope| / d eta
};

inline Mean mean_at(Link link, double eta) {
  // As in glm(), a probability stays a rounding error inside (0, 1).
  const auto bounded = [](double value, double slope, double bend) {
    return Mean{std::clamp(value, kEpsilon, 1 - kEpsilon),
                std::max(slope, kEpsilon), bend};
  };
  constexpr double kPi = 3.14159265358979324;
  switch (link) {
    case Link::kIdentity:
      return {eta, 1, 0};
    case Link::kLog: {
      const double value = std::exp(std::max(eta, -700.0));
      return {value, value, 1};
    }
    case Link::kLogit: {
      const double value = 1 / (1 + std::exp(-eta));
      return bounded(value, value * (1 - value), 1 - 2 * value);
    }
    case Link::kProbit:
      return bounded(normal_cdf(eta), normal_density(eta), -eta);
    case Link::kCloglog: {
      const double hazard = std::exp(std::min(eta, 4.0));
      return bounded(-std::expm1(-hazard), hazard * std::exp(-hazard),
                     1 - hazard);
    }
    case Link::kCauchit:
      return bounded(std::atan2(1, -eta) / kPi, 1 / (kPi * (1 + eta * eta)),
                     -2 * eta / (1 + eta * eta));
    case Link::kInverse:
      return {1 / eta, -square(1 / eta), -2 / eta};
    case Link::kInverseSquare:
      return {1 / std::sqrt(eta), -0.5 / (eta * std::sqrt(eta)), -1.5 / eta};
    case Link::kSqrt:
      return {eta > 0 ? eta * eta : kNaN, 2 * eta, 1 / eta};
  }
  return {kNaN, kNaN, kNaN};
}

// About the eta whose mean is `mean`, as a starting value.
inline double rough_eta(Link link, double mean) {
  switch (link) {
    case Link::kIdentity:
      return mean;
    case Link::kLog:
      return std::log(mean);
    case Link::kLogit:
    case Link::kCauchit:
      return rough_inverse(PropensityLink::kLogit, mean);
    case Link::kProbit:
      return rough_inverse(PropensityLink::kProbit, mean);
    case Link::kCloglog:
      return rough_inverse(PropensityLink::kCloglog, mean);
    case Link::kInverse:
      return 1 / mean;
    case Link::kInverseSquare:
      return 1 / square(mean);
    case Link::kSqrt:
      return std::sqrt(mean);
  }
  return kNaN;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_MEAN_LINK_H_
