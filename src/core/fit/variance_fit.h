// Maximum likelihood for the parameters of the outcome's variance: the negative
// binomial size, and a log-linear variance.
#ifndef MARSCORE_CORE_FIT_VARIANCE_FIT_H_
#define MARSCORE_CORE_FIT_VARIANCE_FIT_H_

#include <cmath>
#include <functional>
#include <unsupported/Eigen/SpecialFunctions>

#include "../base/search.h"
#include "glm_fit.h"
#include "outcome_model.h"

namespace marscore {

// Refits the mean with the model's current variances.
using MeanRefit = std::function<void(OutcomeModel&)>;

// The weighted mean of term(y, mean) over the recorded rows.
template <typename Term>
double recorded_mean(const OutcomeModel& model, const MeanProblem& problem,
                     Term term) {
  double sum = 0;
  double weight = 0;
  for_each_recorded(model, problem.sample, problem.control,
                    [&](Index /*row*/, double k, double y, double mean) {
                      sum += k * term(y, mean);
                      weight += k;
                    });
  return sum / weight;
}

// Alternates between the size and the mean, from a Poisson fit. Counts that are
// not overdispersed have their maximum at the Poisson limit, an infinite size.
// Several means may share the size, so the caller gives two functions:
// mean_of(term) is a recorded_mean() over them all, and refit_at(size) refits
// them.
template <typename MeanOf, typename RefitAt>
void fit_negative_binomial_size(MeanOf mean_of, RefitAt refit_at,
                                const Control& control) {
  const auto score = [&](double log_size) {
    const double size = std::exp(log_size);
    const double digamma_of_size = Eigen::numext::digamma(size);
    return mean_of([&](double y, double mean) {
      return Eigen::numext::digamma(y + size) - digamma_of_size -
             std::log1p(mean / size) - (y - mean) / (mean + size);
    });
  };
  const double level = mean_of([](double /*y*/, double mean) { return mean; });
  // Past this size the extra variance is under 1e-4 of the Poisson's, and the
  // score is lost in rounding.
  const double ceiling = std::log(1e4 * level);
  double log_size = 0;
  double before = 0;  // the extra variance, as a share of the Poisson's
  for (int round = 0; round < control.max_iterations; ++round) {
    log_size = falling_root(score, log_size, ceiling);
    if (std::isnan(log_size)) break;
    refit_at(std::exp(log_size));
    const double after = level / std::exp(log_size);
    if (std::abs(after - before) <=
        std::max(1e-8, control.tolerance) * (1 + after)) {
      return;
    }
    before = after;
  }
  throw Failure{Status::kNotConverged, Stage::kDispersion};
}

// Alternates between the mean and log v = design * alpha. Given the mean, the
// normal likelihood of alpha is that of a gamma regression of e^2.
inline void fit_log_linear_variance(const Design& design,
                                    const MeanProblem& problem,
                                    const MeanRefit& refit,
                                    OutcomeModel& model) {
  const Index n = problem.sample.n;
  const Control& control = problem.control;
  check_perfect(run_scoring_pass(model, problem, Information::kExpected), model,
                problem);
  VectorXd squares = VectorXd::Constant(n, kNaN);
  const auto square_residuals = [&] {
    for_each_recorded(model, problem.sample, control,
                      [&](Index row, double /*k*/, double y, double mean) {
                        squares[row] = square(y - mean);
                      });
  };
  square_residuals();
  // The gamma variance is a fourth power of y, so e^2 is brought near 1 and the
  // factor is given back through the offset.
  const double unit = control.kernels->profile(squares.data(), n).largest;
  VectorXd offset = VectorXd::Constant(n, -std::log(unit));
  if (design.offset != nullptr) {
    offset += Eigen::Map<const VectorXd>(design.offset, n);
  }
  squares /= unit;
  const MeanProblem spread(
      {n, squares.data(), problem.sample.weights, problem.sample.shares},
      Stage::kDispersion, control);
  OutcomeModel variance = fit_glm({design.columns, offset.data()},
                                  {Link::kLog, &kGammaVariance}, spread);
  model.row_variance.setZero(n);
  Panel panel(variance.predictor.basis.rank(), *control.kernels);
  Values eta;
  double previous = kInfinity;
  for (int round = 0; round < control.max_iterations; ++round) {
    double change = 0;
    for_each_block(n, control, [&](Rows rows) {
      variance.predictor.evaluate(rows, panel, eta);
      for (int i = 0; i < rows.count; ++i) {
        double& v = model.row_variance[rows.first + i];
        const double next = unit * std::exp(eta[i]);
        if (!std::isnormal(next)) spread.fail(Status::kNotConverged);
        change = std::max(change, std::abs(v / next - 1));
        v = next;
      }
    });
    try {
      refit(model);
    } catch (const Failure&) {
      // The mean was fitted before, so the variances are to blame.
      break;
    }
    // The second condition stops at the rounding in the residuals.
    if (change < 10 * control.tolerance ||
        (change < 1e-6 && change >= previous)) {
      model.dispersion_coefficients = design_coefficients(variance);
      return;
    }
    previous = change;
    square_residuals();
    squares /= unit;
    refine_glm(spread, variance);
  }
  spread.fail(Status::kNotConverged);
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_VARIANCE_FIT_H_
