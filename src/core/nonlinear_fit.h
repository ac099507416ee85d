// Fits a user's nonlinear mean to the recorded rows, by Gauss-Newton steps on
// its tangent with step halving.
#ifndef MARSCORE_CORE_NONLINEAR_FIT_H_
#define MARSCORE_CORE_NONLINEAR_FIT_H_

#include <cmath>
#include <memory>
#include <utility>

#include "basis.h"
#include "cholesky.h"
#include "derivative.h"
#include "glm_fit.h"
#include "outcome_model.h"

namespace marscore {

inline VectorXd zero_where_dropped(const VectorXd& coefficients) {
  return coefficients.unaryExpr(
      [](double value) { return std::isnan(value) ? 0 : value; });
}

// Makes `model` the tangent of a mean with this value and gradient.
inline void set_tangent(VectorXd mean, MatrixXd gradient,
                        const MeanProblem& problem, OutcomeModel& model) {
  if (!mean.allFinite() || !gradient.allFinite()) {
    problem.fail(Status::kInvalidMean);
  }
  model.tangent =
      std::make_shared<Tangent>(Tangent{std::move(mean), std::move(gradient)});
  model.predictor.basis = recorded_basis(
      design_of(model.tangent->gradient), 0, problem,
      [](const SampleBlock& block) -> const Values& { return block.y; });
  model.predictor.coefficients.setZero(model.predictor.basis.rank());
  model.predictor.offset = model.tangent->mean.data();
}

class NonlinearFitter {
 public:
  NonlinearFitter(RowFunction mean, const VectorXd& start,
                  const MeanProblem& problem)
      : mean_(std::move(mean)),
        differentiator_(mean_, start),
        problem_(problem) {}

  // Goes on from model.coefficients, with the model's variances held fixed.
  void refine(OutcomeModel& model) {
    VectorXd mean = mean_(model.coefficients);
    if (!mean.allFinite()) problem_.fail(Status::kInvalidStart);
    const double tolerance = problem_.control.tolerance;
    double previous = kInfinity;
    for (int iteration = 0; iteration < problem_.control.max_iterations;
         ++iteration) {
      MatrixXd gradient = differentiator_.jacobian(model.coefficients, mean);
      set_tangent(std::move(mean), std::move(gradient), problem_, model);
      const Basis& basis = model.predictor.basis;
      const ScoringPass pass =
          run_scoring_pass(model, problem_, Information::kExpected);
      if (!std::isfinite(pass.loss)) problem_.fail(Status::kInvalidStart);
      check_imperfect(pass, model, problem_);
      const VectorXd step = Cholesky(pass.information).solve(pass.gradient);
      const double offset = pass.relative_offset(step);
      // The second condition stops at the noise of the numerical gradient.
      if (offset < square(tolerance) ||
          (offset < tolerance && offset > 0.8 * previous)) {
        check_estimable(basis, design_of(model.tangent->gradient), problem_);
        if (basis.rank() < model.coefficients.size()) {
          problem_.fail(Status::kNotIdentified);
        }
        return;
      }
      previous = offset;
      mean = advance(zero_where_dropped(basis.on_design(step)), pass,
                     offset < 1e-10, model);
    }
    problem_.fail(Status::kNotConverged);
  }

 private:
  // Moves the coefficients and returns the new mean. Far from the optimum a
  // step must lower the loss; once `close`, the loss is too coarse to tell.
  VectorXd advance(VectorXd step, const ScoringPass& pass, bool close,
                   OutcomeModel& model) const {
    for (int halving = 0; halving < 50; ++halving, step /= 2) {
      model.tangent->mean = mean_(model.coefficients + step);
      model.predictor.offset = model.tangent->mean.data();
      if (!model.tangent->mean.allFinite()) continue;
      const ScoringPass next =
          run_scoring_pass(model, problem_, Information::kExpected);
      if (next.is_no_worse_than(pass) || (close && std::isfinite(next.loss))) {
        model.coefficients += step;
        return model.tangent->mean;
      }
    }
    problem_.fail(Status::kNotConverged);
  }

  RowFunction mean_;
  Differentiator differentiator_;
  const MeanProblem& problem_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_NONLINEAR_FIT_H_
