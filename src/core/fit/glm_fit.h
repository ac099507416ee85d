// Fits a generalised linear mean to the recorded rows, by solving
// sum k d u e = 0 with the model's variances held fixed.
#ifndef MARSCORE_CORE_FIT_GLM_FIT_H_
#define MARSCORE_CORE_FIT_GLM_FIT_H_

#include <cmath>
#include <utility>

#include "../base/failure.h"
#include "../base/search.h"
#include "../data/sample.h"
#include "../linalg/basis.h"
#include "../linalg/cholesky.h"
#include "family.h"
#include "outcome_model.h"

namespace marscore {

// What every fit of a mean works from.
struct MeanProblem {
  Sample sample;
  OutcomeProfile profile;
  Stage stage;
  Control control;
  // If so, a fit that leaves no residual stops there, and is not a Failure.
  bool may_fit_perfectly = false;

  MeanProblem(const Sample& rows, Stage label, const Control& settings)
      : sample(rows),
        profile(settings.kernels->profile(rows.y, rows.n)),
        stage(label),
        control(settings) {}

  [[noreturn]] void fail(Status status, VectorXd direction = {}) const {
    throw Failure{status, stage, std::move(direction)};
  }
};

struct ScoringPass {
  double loss = 0;       // not finite if a mean is out of range
  double magnitude = 0;  // of the terms of the loss, which sets its rounding
  double pearson = 0;
  double squared_error = 0;
  double total_weight = 0;
  VectorXd gradient;
  MatrixXd information;

  bool is_no_worse_than(const ScoringPass& other) const {
    return loss <= other.loss + 1e-11 * other.magnitude;
  }
  // The squared length of a step, as a share of the residual variation.
  double relative_offset(const VectorXd& step) const {
    return step.dot(gradient) / pearson;
  }
};

inline ScoringPass run_scoring_pass(const OutcomeModel& model,
                                    const MeanProblem& problem,
                                    Information information) {
  const Index rank = model.predictor.basis.rank();
  ScoringPass pass;
  pass.gradient.setZero(rank);
  pass.information.setZero(rank, rank);
  Panel panel(rank, *problem.control.kernels);
  SampleBlock block;
  Values eta;
  Values row_variance;
  Values score;
  Values weight;
  for_each_block(problem.sample.n, problem.control, [&](Rows rows) {
    problem.sample.load(rows, model.shift, *problem.control.kernels, block);
    model.predictor.evaluate(rows, panel, eta);
    model.load_row_variance(rows, row_variance);
    block.weight *= block.recorded;
    score.setZero(rows.padded);
    weight.setZero(rows.padded);
    for (int i = 0; i < rows.count; ++i) {
      if (block.recorded[i] == 0) continue;
      const Mean mean = mean_at(model.family.link, eta[i]);
      const UnitVariance variance = model.family.variance_at(mean.value);
      const double k = block.weight[i] / row_variance[i];
      const double e = block.y[i] - mean.value;
      const double gain = k * (mean.slope / variance.value);
      const double loss = variance.value > 0
                              ? k * model.family.loss_at(block.y[i], mean.value)
                              : kNaN;
      score[i] = gain * e;
      weight[i] = gain * mean.slope;
      if (information == Information::kObserved) {
        weight[i] -= score[i] * (mean.bend - mean.slope * variance.bend);
      }
      pass.loss += loss;
      pass.magnitude += std::abs(loss);
      pass.pearson += k * e * (e / variance.value);
      pass.squared_error += block.weight[i] * e * e;
      pass.total_weight += block.weight[i];
    }
    panel.add_cross(score, pass.gradient);
    panel.add_gram(weight, pass.information);
  });
  return pass;
}

// Whether the fit is perfect, which is a Failure unless the problem allows it.
inline bool check_perfect(const ScoringPass& pass, const OutcomeModel& model,
                          const MeanProblem& problem) {
  const bool perfect = problem.stage == Stage::kOutcome &&
                       is_perfect_fit(pass.squared_error / pass.total_weight,
                                      problem.profile, model);
  if (perfect && !problem.may_fit_perfectly) problem.fail(Status::kPerfectFit);
  return perfect;
}

// The basis of the recorded rows, with `regressand` applied to their y.
template <typename Regressand>
Basis recorded_basis(const Design& design, double shift,
                     const MeanProblem& problem, Regressand regressand) {
  SampleBlock block;
  Values offset;
  const auto weighting = [&](Rows rows, Values& weight, Values& out) {
    problem.sample.load(rows, shift, *problem.control.kernels, block);
    weight = block.weight * block.recorded;
    out = regressand(block);
    if (design.offset == nullptr) return;
    read(design.offset, rows, 0, *problem.control.kernels, offset);
    out -= offset;
  };
  return {
      design, {problem.sample.n, weighting}, problem.stage, problem.control};
}

// The recorded rows must determine the fit of every row.
inline void check_estimable(const Basis& recorded, const Design& design,
                            const MeanProblem& problem) {
  if (static_cast<double>(recorded.rank()) >= problem.profile.recorded) {
    problem.fail(Status::kTooFewRows);
  }
  if (!recorded.reduced()) return;
  const Sample& sample = problem.sample;
  const Basis all(design,
                  weighting_by(sample.n, sample.weights, recorded.kernels()),
                  problem.stage, problem.control);
  if (all.rank() <= recorded.rank()) return;
  const auto used = [](const Basis& basis) -> VectorXd {
    return basis.on_design(VectorXd::Zero(basis.rank()))
        .unaryExpr([](double value) { return std::isnan(value) ? 0.0 : 1.0; });
  };
  problem.fail(Status::kNotEstimable, used(all) - used(recorded));
}

// Least squares, which is the whole fit of a linear model.
inline void start_linear(const Design& design, const MeanProblem& problem,
                         OutcomeModel& model) {
  const auto fit = [&](double shift) {
    model.shift = shift;
    model.predictor.basis = recorded_basis(
        design, shift, problem,
        [](const SampleBlock& block) -> const Values& { return block.y; });
  };
  const double* y = problem.sample.y;
  fit(*std::find_if(y, y + problem.sample.n,
                    [](double value) { return !std::isnan(value); }));
  // Only a constant can absorb the shift.
  if (!model.predictor.basis.has_constant()) fit(0);
  model.predictor.coefficients = model.predictor.basis.least_squares();
}

// Regresses the link of y, drawn halfway to its mean, on the design. If that
// leaves some mean out of range, starts from a constant.
inline void start_generalised(const Design& design, const MeanProblem& problem,
                              OutcomeModel& model) {
  const Eigen::Map<const Eigen::ArrayXd> y(problem.sample.y, problem.sample.n);
  const double centre = y.isNaN().select(0, y).sum() / problem.profile.recorded;
  const Link link = model.family.link;
  double flat = rough_eta(link, centre);
  if (!std::isfinite(flat)) flat = rough_eta(link, problem.profile.largest);
  const auto start = [&](double pull) {
    const auto eta_of = [=](double value) {
      const double eta = rough_eta(link, centre + pull * (value - centre));
      return std::isfinite(eta) ? eta : flat;
    };
    model.predictor.basis =
        recorded_basis(design, 0, problem, [&](const SampleBlock& block) {
          return Values(block.y.unaryExpr(eta_of));
        });
    model.predictor.coefficients = model.predictor.basis.least_squares();
    return std::isfinite(
        run_scoring_pass(model, problem, Information::kExpected).loss);
  };
  if (!start(0.5) && !start(0)) problem.fail(Status::kInvalidMean);
}

// A converged fit of a probability or a count is at a boundary if eta is still
// on its way to infinity in some rows, by about 1 / |eta| a step or more.
inline bool is_at_boundary(const OutcomeModel& model,
                           const MeanProblem& problem, const Cholesky& factor,
                           const VectorXd& step) {
  const Family& family = model.family;
  const bool can_reach_zero =
      problem.profile.smallest == 0 || family.variance == &kBinomialVariance;
  if (!can_reach_zero || family.variance == &kConstantVariance ||
      family.link == Link::kIdentity || family.link == Link::kSqrt) {
    return false;
  }
  Panel panel(step.size(), *problem.control.kernels);
  Values move;
  double furthest = 0;
  for_each_block(problem.sample.n, problem.control, [&](Rows rows) {
    model.predictor.basis.load(rows, panel);
    move.setZero(rows.padded);
    panel.add_product(step, move);
    furthest = std::max(furthest, move.abs().maxCoeff());
  });
  return !factor.complete() || furthest > 0.02;
}

// Newton's method from the current coefficients, with step halving. Where the
// observed information is not positive definite, the expected takes its place.
inline void refine_glm(const MeanProblem& problem, OutcomeModel& model) {
  VectorXd& theta = model.predictor.coefficients;
  ScoringPass pass = run_scoring_pass(model, problem, Information::kObserved);
  const double tolerance = problem.control.tolerance;
  double previous = kInfinity;
  for (int iteration = 0; iteration < problem.control.max_iterations;
       ++iteration) {
    const bool perfect = check_perfect(pass, model, problem);
    Cholesky factor(pass.information);
    const bool newton = factor.complete();
    if (!newton) {
      factor = Cholesky(
          run_scoring_pass(model, problem, Information::kExpected).information);
    }
    const VectorXd step = factor.solve(pass.gradient);
    const double offset = pass.relative_offset(step);
    const VectorXd origin = theta;
    // A Newton step leaves an error of about its own square.
    if (perfect || offset < (newton ? 1e-2 * tolerance : square(tolerance)) ||
        (offset < tolerance && offset >= previous)) {
      model.at_boundary = is_at_boundary(model, problem, factor, step);
      theta += step;
      return;
    }
    previous = offset;
    ScoringPass next;
    const auto improves = [&](double fraction) {
      theta = origin + fraction * step;
      next = run_scoring_pass(model, problem, Information::kObserved);
      return next.is_no_worse_than(pass) ||
             (offset < 1e-8 && std::isfinite(next.loss));
    };
    if (!halve_until(improves)) break;
    pass = std::move(next);
  }
  problem.fail(Status::kNotConverged);
}

inline OutcomeModel fit_glm(const Design& design, const Family& family,
                            const MeanProblem& problem) {
  OutcomeModel model;
  model.family = family;
  model.predictor.offset = design.offset;
  if (family.is_linear()) {
    start_linear(design, problem, model);
  } else {
    start_generalised(design, problem, model);
  }
  check_estimable(model.predictor.basis, design, problem);
  if (!family.is_linear()) refine_glm(problem, model);
  return model;
}

inline VectorXd design_coefficients(const OutcomeModel& model) {
  VectorXd coefficients = model.predictor.coefficients;
  if (model.shift != 0) coefficients[0] += model.shift;
  return model.predictor.basis.on_design(std::move(coefficients));
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_GLM_FIT_H_
