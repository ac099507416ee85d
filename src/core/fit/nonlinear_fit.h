// Fits a user's nonlinear mean to the recorded rows, by Gauss-Newton steps on
// its tangent with step halving.
#ifndef MARSCORE_CORE_FIT_NONLINEAR_FIT_H_
#define MARSCORE_CORE_FIT_NONLINEAR_FIT_H_

#include <cmath>
#include <memory>
#include <utility>

#include "../base/derivative.h"
#include "../linalg/basis.h"
#include "../linalg/cholesky.h"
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
    double best = kInfinity;
    int stalls = 0;
    VectorXd last_step;
    VectorXd last_origin;
    for (int iteration = 0; iteration < problem_.control.max_iterations;
         ++iteration) {
      MatrixXd gradient = differentiator_.jacobian(model.coefficients, mean);
      set_tangent(std::move(mean), std::move(gradient), problem_, model);
      const Basis& basis = model.predictor.basis;
      const ScoringPass pass =
          run_scoring_pass(model, problem_, Information::kExpected);
      if (!std::isfinite(pass.loss)) problem_.fail(Status::kInvalidStart);
      const bool perfect = check_perfect(pass, model, problem_);
      const VectorXd on_basis = Cholesky(pass.information).solve(pass.gradient);
      const double offset = pass.relative_offset(on_basis);
      stalls = offset < best ? 0 : stalls + 1;
      best = std::min(best, offset);
      // The second condition stops at the noise of the numerical gradient.
      if (perfect || offset < square(tolerance) ||
          (offset < tolerance && stalls >= 2)) {
        check_estimable(basis, design_of(model.tangent->gradient), problem_);
        if (basis.rank() < model.coefficients.size()) {
          problem_.fail(Status::kNotIdentified);
        }
        return;
      }
      const VectorXd origin = model.coefficients;
      const VectorXd step = zero_where_dropped(basis.on_design(on_basis));
      const bool close = offset < 1e-10;
      const auto improves = [&](double fraction) {
        return try_step(fraction * step, pass, close, model);
      };
      const bool leapt = iteration > 0 && offset < 1e-2 &&
                         try_step(accelerated(step, step - last_step,
                                              origin - last_origin, model),
                                  pass, close, model);
      if (!leapt && !halve_until(improves)) break;
      mean = model.tangent->mean;
      last_step = step;
      last_origin = origin;
    }
    problem_.fail(Status::kNotConverged);
  }

 private:
  // With large residuals Gauss-Newton creeps or oscillates. Anderson's secant
  // correction goes to where the step, changing as it last did, would vanish.
  static VectorXd accelerated(const VectorXd& step, const VectorXd& change,
                              const VectorXd& travel,
                              const OutcomeModel& model) {
    const MatrixXd& gradient = model.tangent->gradient;
    const VectorXd effect = gradient.lazyProduct(change);
    const double share =
        effect.dot(gradient.lazyProduct(step)) / effect.squaredNorm();
    return step - share * (travel + change);
  }

  // Takes the step, and leaves the new mean in the tangent, if that lowers the
  // loss. Once `close` to the optimum, the loss is too coarse to tell.
  bool try_step(const VectorXd& step, const ScoringPass& pass, bool close,
                OutcomeModel& model) const {
    if (!step.allFinite()) return false;
    model.tangent->mean = mean_(model.coefficients + step);
    model.predictor.offset = model.tangent->mean.data();
    if (!model.tangent->mean.allFinite()) return false;
    const ScoringPass next =
        run_scoring_pass(model, problem_, Information::kExpected);
    const bool accepted =
        next.is_no_worse_than(pass) ||
        (close && next.loss <= pass.loss + 1e-6 * pass.magnitude);
    if (accepted) model.coefficients += step;
    return accepted;
  }

  RowFunction mean_;
  Differentiator differentiator_;
  const MeanProblem& problem_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_NONLINEAR_FIT_H_
