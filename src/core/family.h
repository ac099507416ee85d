// Links and variance functions of the outcome's mean. A new family adds its
// case to each function here; nothing in the fits or the score changes.
#ifndef MARSCORE_CORE_FAMILY_H_
#define MARSCORE_CORE_FAMILY_H_

#include <algorithm>
#include <cmath>

#include "blocks.h"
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

enum class Variance {
  kConstant,
  kBinomial,
  kPoisson,
  kGamma,
  kInverseGaussian,
  kNegativeBinomial,
};

struct Family {
  Link link = Link::kIdentity;
  Variance variance = Variance::kConstant;
  double size = kInfinity;  // of the negative binomial; NaN to estimate it

  bool is_linear() const {
    return link == Link::kIdentity && variance == Variance::kConstant;
  }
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

struct UnitVariance {
  double value;  // not positive, or NaN, if the mean is out of range
  double bend;   // d log(value) / d mean
};

inline UnitVariance variance_at(const Family& family, double mean) {
  const double positive = mean > 0 ? mean : kNaN;
  switch (family.variance) {
    case Variance::kConstant:
      return {1, 0};
    case Variance::kBinomial:
      return {mean * (1 - mean), 1 / mean - 1 / (1 - mean)};
    case Variance::kPoisson:
      return {positive, 1 / mean};
    case Variance::kGamma:
      return {positive * mean, 2 / mean};
    case Variance::kInverseGaussian:
      return {positive * mean * mean, 3 / mean};
    case Variance::kNegativeBinomial:
      return {positive * (1 + mean / family.size),
              1 / mean + 1 / (family.size + mean)};
  }
  return {kNaN, kNaN};
}

// Minus the quasi-log-likelihood, up to a term in y alone. Its derivative in
// the mean is -(y - mean) / variance.
inline double loss_at(const Family& family, double y, double mean) {
  const auto relative_entropy = [](double p, double q) {
    return p > 0 ? p * std::log(p / q) : 0;
  };
  switch (family.variance) {
    case Variance::kConstant:
      return square(y - mean) / 2;
    case Variance::kBinomial:
      return relative_entropy(y, mean) + relative_entropy(1 - y, 1 - mean);
    case Variance::kGamma:
      return y / mean + std::log(mean);
    case Variance::kInverseGaussian:
      return (y / (2 * mean) - 1) / mean;
    case Variance::kNegativeBinomial:
      if (std::isfinite(family.size)) {
        return relative_entropy(y, mean) -
               (y + family.size) *
                   std::log1p((y - mean) / (mean + family.size));
      }
      [[fallthrough]];
    case Variance::kPoisson:
      return relative_entropy(y, mean) - (y - mean);
  }
  return kNaN;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FAMILY_H_
