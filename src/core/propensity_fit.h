// The maximum likelihood fit of the propensity model under MAR.
//
// Precondition: some outcomes are recorded and some are missing.
#ifndef MARSCORE_CORE_PROPENSITY_FIT_H_
#define MARSCORE_CORE_PROPENSITY_FIT_H_

#include <cmath>
#include <memory>
#include <utility>

#include "basis.h"
#include "blocks.h"
#include "cholesky.h"
#include "failure.h"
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

  PropensityModel fit() && {
    model_.predictor.basis = basis_of(sample_);
    if (!basis().has_constant()) fail(Status::kNoIntercept);
    while (!maximise()) {
    }
    return std::move(model_);
  }

 private:
  // A first fit to one block in kThinning saves most of the full passes.
  static constexpr Index kThinning = 16;

  struct Pass {
    double log_likelihood = 0;
    VectorXd gradient;
    MatrixXd information;  // empty if it was not asked for
  };

  const Basis& basis() const { return model_.predictor.basis; }
  VectorXd& beta() { return model_.predictor.coefficients; }
  double total_weight() const { return basis().gram()(0, 0); }
  double recorded_share() const { return basis().cross()[0] / total_weight(); }

  // The root mean square of the change that a step makes in eta.
  double size_of(const VectorXd& step) const {
    return std::sqrt(quadratic_form(basis().gram(), step) / total_weight());
  }

  [[noreturn]] static void fail(Status status, VectorXd direction = {}) {
    throw Failure{status, Stage::kPropensity, std::move(direction)};
  }

  Basis basis_of(const Sample& sample) {
    const auto weighting = [&](Rows rows, Values& weight, Values& response) {
      sample.load(rows, 0, *control_.kernels, block_);
      weight = block_.weight;
      response = block_.recorded;
    };
    return {design_, sample.n, weighting, Stage::kPropensity, control_};
  }

  double load(Rows rows) {
    sample_.load(rows, 0, *control_.kernels, block_);
    model_.predictor.evaluate(rows, panel_, eta_);
    return apply_link(model_.link, Information::kObserved, eta_, block_,
                      *control_.kernels, fitted_);
  }

  Pass run_pass(bool with_information, Index thinning = 1) {
    Pass pass;
    pass.gradient.setZero(basis().rank());
    if (with_information) {
      pass.information.setZero(basis().rank(), basis().rank());
    }
    const auto add = [&](Rows rows) {
      pass.log_likelihood += load(rows);
      panel_.add_cross(fitted_.residual, pass.gradient);
      if (with_information) panel_.add_gram(fitted_.weight, pass.information);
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

  // Fits a thinned sample. If that goes badly, as when it happens to be
  // separated, the flat start is kept.
  void warm_up() {
    for (int iteration = 0; iteration < 8; ++iteration) {
      const Pass pass = run_pass(true, kThinning);
      const VectorXd step = Cholesky(pass.information).solve(pass.gradient);
      beta() += step;
      if (size_of(step) < 0.05 && step.cwiseAbs().maxCoeff() < 0.5) return;
    }
    start_flat();
  }

  // Newton's method with step halving; every link's likelihood is concave.
  // Returns false if rows were moved to the limit and the fit must start again.
  bool maximise() {
    start_flat();
    if (sample_.n >= 64 * kThinning * (basis().rank() + 16)) warm_up();
    Pass pass = run_pass(true);
    Cholesky factor;
    double staleness = 0;  // how far beta has moved since `factor` was formed
    for (int iteration = 0; iteration < control_.max_iterations; ++iteration) {
      if (pass.information.size() > 0) {
        factor = Cholesky(std::move(pass.information));
        staleness = 0;
      }
      const VectorXd step = factor.solve(pass.gradient);
      const double size = size_of(step);
      check_complete_separation(pass.log_likelihood);
      // Along a separating direction the likelihood flattens, while Newton's
      // steps stay long.
      const double flat = 1e-5 * recorded_share() * (1 - recorded_share());
      if (!factor.complete() ||
          step.dot(pass.gradient) < flat * total_weight() * square(size)) {
        if (move_separated_rows_to_limit(step)) return false;
      }
      // The error left after a step is about its size times the error in the
      // information. The second condition bounds the step of every single row.
      if (factor.complete() && size * (size + staleness) < control_.tolerance &&
          size * std::sqrt(static_cast<double>(sample_.n)) < 0.01) {
        beta() += step;
        return true;
      }
      staleness += size;
      pass = advance(step, pass.log_likelihood, staleness > 1e-3);
    }
    fail(Status::kNotConverged);
  }

  Pass advance(VectorXd step, double log_likelihood, bool with_information) {
    const VectorXd origin = beta();
    for (int halving = 0; halving < 60; ++halving, step /= 2) {
      beta() = origin + step;
      Pass pass = run_pass(with_information);
      if (pass.log_likelihood >= log_likelihood * (1 + 1e-8)) return pass;
    }
    fail(Status::kNotConverged);
  }

  // One row on the wrong side of pi = 1/2 would cost k log 2 on its own.
  void check_complete_separation(double log_likelihood) {
    if (-log_likelihood > total_weight() / static_cast<double>(sample_.n)) {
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
      read(model_.predictor.offset, rows, 0, own_offset);
      for (int i = 0; i < rows.count; ++i) {
        const double miss = block_.recorded[i] - fitted_.probability[i];
        if (std::abs(miss) > 1e-3) {
          settled = settled && std::abs(move[i]) < 1e-5;
        } else if (std::abs(move[i]) > 1e-3 || own_offset[i] == kAtLimit) {
          missing += block_.recorded[i] > 0 ? 0 : 1;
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
    Basis rest = basis_of({sample_.n, sample_.y, weights.data()});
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

#endif  // MARSCORE_CORE_PROPENSITY_FIT_H_
