// The maximum likelihood fit of the propensity model under MAR.
//
// Precondition: some outcomes are recorded and some are missing.
#ifndef MARSCORE_CORE_FIT_PROPENSITY_FIT_H_
#define MARSCORE_CORE_FIT_PROPENSITY_FIT_H_

#include <cmath>
#include <memory>
#include <utility>

#include "../base/failure.h"
#include "../base/search.h"
#include "../data/sample.h"
#include "../linalg/basis.h"
#include "../linalg/cholesky.h"
#include "propensity_link.h"

namespace marscore {

constexpr double kAtLimit = 1e100;

struct PropensityModel {
  Predictor predictor;
  PropensityLink link = PropensityLink::kLogit;
  // Rows in a part of the design where nothing is missing have no finite fit.
  // They are held at the limit pi = 1 by an offset of kAtLimit, stored here.
  std::shared_ptr<VectorXd> limit_offset;
  VectorXd limit_direction;  // on the design's columns

  VectorXd design_coefficients() const {
    return predictor.basis.on_design(predictor.coefficients);
  }
};

class PropensityFitter {
 public:
  PropensityFitter(const Design& design, PropensityLink link,
                   const Sample& sample, const Control& control)
      : design_(design),
        sample_(sample),
        control_(control),
        panel_(static_cast<Index>(design.columns.size()) + 1,
               *control.kernels) {
    model_.link = link;
    model_.predictor.offset = design.offset;
  }

  // The likelihood is concave, so a fit that converges is right however it got
  // there. Most converge with no safeguard, and are spared the cost of one.
  PropensityModel fit() && {
    const auto columns = static_cast<Index>(design_.columns.size());
    if (sample_.n >= kThinning * 256 * (columns + 4)) {
      model_.predictor.basis = basis_of(sample_, kThinning);
      if (basis().has_constant() && !basis().reduced() && fit_boldly(true)) {
        return std::move(model_);
      }
    }
    model_.predictor.basis = basis_of(sample_);
    if (!basis().has_constant()) fail(Status::kNoIntercept);
    if (!fit_boldly(false)) {
      while (!fit_carefully()) {
      }
    }
    return std::move(model_);
  }

 private:
  // A first fit to one block in kThinning saves most of the full passes.
  static constexpr Index kThinning = 16;

  // What a pass adds up, each including those before it.
  enum class Need { kGradient, kInformation, kLikelihood };

  struct Pass {
    VectorXd gradient;
    MatrixXd information;
    double log_likelihood = 0;
  };

  const Basis& basis() const { return model_.predictor.basis; }
  VectorXd& beta() { return model_.predictor.coefficients; }
  double total_weight() const { return basis().gram()(0, 0); }
  double recorded_share() const { return basis().cross()[0] / total_weight(); }

  // The root mean square of the change that a step makes in eta.
  double size_of(const VectorXd& step) const {
    return std::sqrt(quadratic_form(basis().gram(), step) / total_weight());
  }

  // The error left after a step is about its size times the error in the
  // information, which was formed `staleness` away. The second condition bounds
  // the step of every single row, so that none can be on its way to infinity.
  bool is_last_step(double size, double staleness) const {
    return size * (size + staleness) < control_.tolerance &&
           size * std::sqrt(static_cast<double>(sample_.n)) < 0.01;
  }

  [[noreturn]] static void fail(Status status, VectorXd direction = {}) {
    throw Failure{status, Stage::kPropensity, std::move(direction)};
  }

  Basis basis_of(const Sample& sample, Index thinning = 1) {
    const auto supply = [&](Rows rows, Values& weight, Values& regressand) {
      sample.load(rows, 0, *control_.kernels, block_);
      weight = block_.weight;
      regressand = block_.recorded;
    };
    return {
        design_, {sample.n, supply, thinning}, Stage::kPropensity, control_};
  }

  void load(Rows rows) {
    sample_.load(rows, 0, *control_.kernels, block_);
    model_.predictor.evaluate(rows, panel_, eta_);
    apply_link(model_.link, Information::kObserved, eta_, block_,
               *control_.kernels, fitted_);
  }

  Pass run_pass(Need need, Index thinning = 1) {
    // A wide design takes long even if it has few blocks.
    if (basis().rank() > 50) control_.poll();
    Pass pass;
    pass.gradient.setZero(basis().rank());
    if (need >= Need::kInformation) {
      pass.information.setZero(basis().rank(), basis().rank());
    }
    const auto add = [&](Rows rows) {
      load(rows);
      panel_.add_cross(fitted_.residual, pass.gradient);
      if (need >= Need::kInformation) {
        panel_.add_gram(fitted_.weight, pass.information);
      }
      if (need == Need::kLikelihood) {
        pass.log_likelihood += log_likelihood(model_.link, eta_, block_);
      }
    };
    for_each_block(sample_.n, control_, add, thinning);
    return pass;
  }

  // The best fit with one probability for every row.
  void start_flat() {
    beta().setZero(basis().rank());
    beta()[0] = rough_inverse(model_.link, recorded_share());
    if (design_.offset != nullptr) {
      beta()[0] -= Eigen::Map<const VectorXd>(design_.offset, sample_.n).mean();
    }
  }

  // Linear discriminant analysis, which the basis gives without a pass. With p
  // the recorded share and R2 that of the regression of d, its log-odds are
  // logit(p) + (fitted - p - R2 (1/2 - p)) / (p (1 - p) (1 - R2)).
  void start_from_discriminant() {
    const double p = recorded_share();
    VectorXd fitted = basis().least_squares();
    const double r2 =
        (fitted.dot(basis().cross()) / total_weight() - p * p) / (p * (1 - p));
    fitted[0] -= p + r2 * (0.5 - p);
    const double nudge = 1e-3 * p * (1 - p);
    const double slope = (rough_inverse(model_.link, p + nudge) -
                          rough_inverse(model_.link, p - nudge)) /
                         (2 * nudge);
    start_flat();
    beta() += fitted * (slope / (1 - r2));
  }

  // Fits the thinned sample roughly, and takes one step on all rows with its
  // information. Returns false at the first sign of trouble.
  bool warm_up() {
    for (int iteration = 0; iteration < 8; ++iteration) {
      const Pass pass = run_pass(Need::kInformation, kThinning);
      const Cholesky factor(pass.information);
      const VectorXd step = factor.solve(pass.gradient);
      if (!factor.complete() || !(size_of(step) < 5)) return false;
      beta() += step;
      if (size_of(step) < 0.05) {
        beta() += factor.solve(run_pass(Need::kGradient).gradient) / kThinning;
        return true;
      }
    }
    return false;
  }

  // Full Newton steps, keeping the information while it is still accurate.
  // Returns false at the first sign of trouble, which for a basis from the
  // `thinned` sample includes being ill-conditioned on the whole.
  bool fit_boldly(bool thinned) {
    start_from_discriminant();
    if (thinned && !warm_up()) return false;
    Cholesky factor;
    double staleness = kInfinity;
    double longest = 5;
    for (int iteration = 0; iteration < std::min(control_.max_iterations, 12);
         ++iteration) {
      const bool renew = staleness > 3e-3;
      Pass pass = run_pass(renew ? Need::kInformation : Need::kGradient);
      if (renew) {
        factor = Cholesky(std::move(pass.information));
        staleness = 0;
        if (!factor.complete() ||
            (thinned && factor.inflation().maxCoeff() > 1e6)) {
          return false;
        }
      }
      const VectorXd step = factor.solve(std::move(pass.gradient));
      const double size = size_of(step);
      if (!(size < longest)) return false;
      beta() += step;
      if (is_last_step(size, staleness)) return true;
      staleness += size;
      if (iteration > 0) longest = 0.75 * size;
    }
    return false;
  }

  // Newton's method with step halving, watching for separation. Returns false
  // if rows were moved to the limit and the fit must start again.
  bool fit_carefully() {
    start_flat();
    Pass pass = run_pass(Need::kLikelihood);
    for (int iteration = 0; iteration < control_.max_iterations; ++iteration) {
      check_complete_separation(pass.log_likelihood);
      const Cholesky factor(std::move(pass.information));
      const VectorXd step = factor.solve(pass.gradient);
      const double size = size_of(step);
      // Along a separating direction the likelihood flattens, while Newton's
      // steps stay long.
      const double flat = 1e-5 * recorded_share() * (1 - recorded_share());
      if (!factor.complete() ||
          step.dot(pass.gradient) < flat * total_weight() * square(size)) {
        if (move_separated_rows_to_limit(step)) return false;
      }
      if (factor.complete() && is_last_step(size, 0)) {
        beta() += step;
        return true;
      }
      pass = advance(step, pass.log_likelihood);
    }
    fail(Status::kNotConverged);
  }

  Pass advance(const VectorXd& step, double to_beat) {
    const VectorXd origin = beta();
    Pass pass;
    const auto improves = [&](double fraction) {
      beta() = origin + fraction * step;
      pass = run_pass(Need::kLikelihood);
      return pass.log_likelihood >= to_beat * (1 + 1e-11);
    };
    if (!halve_until(improves)) fail(Status::kNotConverged);
    return pass;
  }

  // One row on the wrong side of pi = 1/2 would cost k log 2 on its own. A row
  // that is partly recorded is on both sides.
  void check_complete_separation(double log_likelihood) {
    if (sample_.shares != nullptr ||
        -log_likelihood > total_weight() / static_cast<double>(sample_.n)) {
      return;
    }
    const double lightest =
        sample_.weights == nullptr
            ? 1
            : Eigen::Map<const VectorXd>(sample_.weights, sample_.n).minCoeff();
    if (-log_likelihood < 0.5 * lightest) {
      fail(Status::kSeparated, basis().on_design(beta()));
    }
  }

  // Suspects the rows that are fitted almost perfectly and still move when the
  // others have settled. They are separated if the design loses rank without
  // them. If one of them is missing, the model cannot be used.
  bool move_separated_rows_to_limit(const VectorXd& step) {
    auto offset = std::make_shared<VectorXd>(sample_.n);
    VectorXd weights(sample_.n);
    bool settled = true;
    Index missing = 0;
    Values move;
    Values own_offset;
    for_each_block(sample_.n, control_, [&](Rows rows) {
      load(rows);
      move.setZero(rows.padded);
      panel_.add_product(step, move);
      read(model_.predictor.offset, rows, 0, *control_.kernels, own_offset);
      for (int i = 0; i < rows.count; ++i) {
        const double d = block_.recorded[i];
        if ((d > 0 && d < 1) || std::abs(d - fitted_.probability[i]) > 1e-3) {
          settled = settled && std::abs(move[i]) < 1e-5;
        } else if (std::abs(move[i]) > 1e-3 || own_offset[i] == kAtLimit) {
          missing += d > 0 ? 0 : 1;
          own_offset[i] = kAtLimit;
          block_.weight[i] = 0;
        }
      }
      write(own_offset, rows, offset->data());
      write(block_.weight, rows, weights.data());
    });
    if (!settled) return false;
    const Index suspects = (weights.array() == 0).count();
    const VectorXd direction = basis().on_design(step);
    if (suspects == sample_.n) fail(Status::kSeparated, direction);
    Basis rest =
        basis_of({sample_.n, sample_.y, weights.data(), sample_.shares});
    if (rest.rank() == basis().rank()) return false;
    if (missing > 0) fail(Status::kSeparated, direction);

    model_.predictor = {std::move(rest), {}, offset->data()};
    model_.limit_offset = offset;
    if (model_.limit_direction.size() == 0) model_.limit_direction = direction;
    if (recorded_share() == 0) fail(Status::kSeparated, direction);
    return true;
  }

  const Design& design_;
  const Sample& sample_;
  const Control& control_;
  PropensityModel model_;
  Panel panel_;
  SampleBlock block_;
  PropensityBlock fitted_;
  Values eta_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_PROPENSITY_FIT_H_
