// Fits whichever outcome model was asked for.
#ifndef MARSCORE_CORE_FIT_OUTCOME_FIT_H_
#define MARSCORE_CORE_FIT_OUTCOME_FIT_H_

#include <cmath>
#include <optional>
#include <utility>

#include "density_fit.h"
#include "glm_fit.h"
#include "nonlinear_fit.h"
#include "outcome_model.h"
#include "variance_fit.h"

namespace marscore {

struct OutcomeSpecification {
  Design design;  // not read if `mean` is given
  Family family;
  double dispersion = kNaN;  // NaN to estimate it
  std::optional<Design> log_variance;
  // A user's functions, if any, and where their parameters start.
  RowFunction mean;
  RowFunction log_density;
  VectorXd start;
};

// Only S1 needs the dispersion, so it is estimated only if `full_likelihood`.
inline OutcomeModel fit_outcome(const OutcomeSpecification& specification,
                                bool full_likelihood,
                                const MeanProblem& problem) {
  if (specification.log_density) {
    return DensityFitter(specification.log_density, specification.mean, problem)
        .fit(specification.start);
  }
  Family family = specification.family;
  const bool estimate_size = std::isnan(family.size);
  if (estimate_size) family.size = kInfinity;

  OutcomeModel model;
  std::optional<NonlinearFitter> nonlinear;
  const MeanRefit refit = [&](OutcomeModel& fitted) {
    nonlinear ? nonlinear->refine(fitted) : refine_glm(problem, fitted);
  };
  if (specification.mean) {
    nonlinear.emplace(specification.mean, specification.start, problem);
    model.family = {Link::kIdentity, family.variance, family.size};
    model.coefficients = specification.start;
    refit(model);
  } else {
    model = fit_glm(specification.design, family, problem);
  }

  model.dispersion = specification.dispersion;
  if (estimate_size) {
    fit_negative_binomial_size(
        [&](auto term) { return recorded_mean(model, problem, term); },
        [&](double size) {
          model.family.size = size;
          refit(model);
        },
        problem.control);
  }
  if (specification.log_variance) {
    fit_log_linear_variance(*specification.log_variance, problem, refit, model);
    model.dispersion = 1;
  }
  if (full_likelihood && family.variance->dispersion != nullptr) {
    model.dispersion = family.variance->dispersion(
        recorded_mean(model, problem, family.variance->deviance));
  }
  if (!nonlinear) model.coefficients = design_coefficients(model);
  return model;
}

// Whether a failure means only that the outcome model fits too well. Separated
// binary outcomes may also show as a fit that runs on without converging.
inline bool fits_too_well(const Failure& failure, const MeanProblem& problem) {
  return failure.status == Status::kPerfectFit ||
         (failure.status == Status::kNotConverged &&
          failure.stage == Stage::kOutcome && problem.profile.binary);
}

// Stands in for such a fit, where only a rough mean is needed. There are no
// residuals from which to model the variance, so that is left out.
//
// Separated outcomes have infinite coefficients, and the means of the missing
// rows would depend on where the iteration happened to stop. So the outcomes 0
// and 1 are moved a little inwards, which makes the fit finite.
inline OutcomeModel fit_rough_outcome(OutcomeSpecification specification,
                                      MeanProblem problem) {
  constexpr double kInwards = 0.025;
  const std::optional<Design> log_variance =
      std::exchange(specification.log_variance, std::nullopt);
  if (std::isnan(specification.family.size)) {
    specification.family.size = kInfinity;
  }
  ArrayXd moved;
  if (problem.profile.binary) {
    const Sample& sample = problem.sample;
    moved = kInwards +
            (1 - 2 * kInwards) * Eigen::Map<const ArrayXd>(sample.y, sample.n);
    problem = {{sample.n, moved.data(), sample.weights, sample.shares},
               problem.stage,
               problem.control};
  }
  problem.may_fit_perfectly = true;
  OutcomeModel model = fit_outcome(specification, false, problem);
  if (log_variance) {
    model.dispersion_coefficients.setConstant(
        static_cast<Index>(log_variance->columns.size()), kNaN);
  }
  model.is_perfect = true;
  return model;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_OUTCOME_FIT_H_
