// The variance functions of the outcome. A new family is one more of them, in
// this file alone; nothing in the fits or the score changes.
#ifndef MARSCORE_CORE_FIT_FAMILY_H_
#define MARSCORE_CORE_FIT_FAMILY_H_

#include <cmath>
#include <unsupported/Eigen/SpecialFunctions>

#include "../base/named.h"
#include "../base/numbers.h"
#include "../base/search.h"
#include "mean_link.h"

namespace marscore {

struct UnitVariance {
  double value;  // not positive, or NaN, if the mean is out of range
  double bend;   // d log(value) / d mean
};

// Only the negative binomial reads `size`.
struct Variance {
  UnitVariance (*at)(double mean, double size);
  // Minus the quasi-log-likelihood, up to a term in y alone. Its derivative in
  // the mean is -(y - mean) / variance.
  double (*loss)(double y, double mean, double size);
  // S1 takes the dispersion by maximum likelihood. Unless that is the mean
  // squared Pearson residual, it is dispersion() of the mean deviance().
  double (*deviance)(double y, double mean) = nullptr;
  double (*dispersion)(double mean_deviance) = nullptr;
};

inline double if_positive(double mean) { return mean > 0 ? mean : kNaN; }

inline double relative_entropy(double p, double q) {
  return p > 0 ? p * std::log(p / q) : 0;
}

inline constexpr Variance kConstantVariance{
    [](double, double) {
      return UnitVariance{1, 0};
    },
    [](double y, double mean, double) { return square(y - mean) / 2; }};

inline constexpr Variance kBinomialVariance{
    [](double mean, double) {
      return UnitVariance{mean * (1 - mean), 1 / mean - 1 / (1 - mean)};
    },
    [](double y, double mean, double) {
      return relative_entropy(y, mean) + relative_entropy(1 - y, 1 - mean);
    }};

inline constexpr Variance kPoissonVariance{
    [](double mean, double) {
      return UnitVariance{if_positive(mean), 1 / mean};
    },
    [](double y, double mean, double) {
      return relative_entropy(y, mean) - (y - mean);
    }};

// One over the shape, which solves log(shape) - digamma(shape) = s, where s is
// half the mean deviance.
inline double gamma_dispersion(double mean_deviance) {
  const double s = mean_deviance / 2;
  // For a large shape the left side is 1 / (2 shape) + 1 / (12 shape^2).
  if (s < 1e-4) return 4 * s / (1 + std::sqrt(1 + 4 * s / 3));
  const auto excess = [s](double log_shape) {
    return log_shape - Eigen::numext::digamma(std::exp(log_shape)) - s;
  };
  return std::exp(-falling_root(excess, -std::log(2 * s), kInfinity));
}

inline constexpr Variance kGammaVariance{
    [](double mean, double) {
      return UnitVariance{if_positive(mean) * mean, 2 / mean};
    },
    [](double y, double mean, double) { return y / mean + std::log(mean); },
    [](double y, double mean) {
      const double relative = (y - mean) / mean;
      return 2 * (relative - (relative > -0.5 ? std::log1p(relative)
                                              : std::log(y / mean)));
    },
    gamma_dispersion};

inline constexpr Variance kInverseGaussianVariance{
    [](double mean, double) {
      return UnitVariance{if_positive(mean) * mean * mean, 3 / mean};
    },
    [](double y, double mean, double) { return (y / (2 * mean) - 1) / mean; },
    [](double y, double mean) { return square((y - mean) / mean) / y; },
    [](double mean_deviance) { return mean_deviance; }};

inline constexpr Variance kNegativeBinomialVariance{
    [](double mean, double size) {
      return UnitVariance{if_positive(mean) * (1 + mean / size),
                          1 / mean + 1 / (size + mean)};
    },
    [](double y, double mean, double size) {
      if (!std::isfinite(size)) return kPoissonVariance.loss(y, mean, size);
      return relative_entropy(y, mean) -
             (y + size) * std::log1p((y - mean) / (mean + size));
    }};

constexpr Named<const Variance*> kVariances[] = {
    {"constant", &kConstantVariance},
    {"mu(1-mu)", &kBinomialVariance},
    {"mu", &kPoissonVariance},
    {"mu^2", &kGammaVariance},
    {"mu^3", &kInverseGaussianVariance},
    {"mu+mu^2/size", &kNegativeBinomialVariance},
};

struct Family {
  Link link = Link::kIdentity;
  const Variance* variance = &kConstantVariance;
  double size = kInfinity;  // of the negative binomial; NaN to estimate it

  bool is_linear() const {
    return link == Link::kIdentity && variance == &kConstantVariance;
  }
  UnitVariance variance_at(double mean) const {
    return variance->at(mean, size);
  }
  double loss_at(double y, double mean) const {
    return variance->loss(y, mean, size);
  }
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_FAMILY_H_
