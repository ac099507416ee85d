// The test of a gamma other than zero, with the weights W of reweighting.h.
//
// At the true gamma and beta, W - 1 has mean zero given the covariates and y,
// and so has W e given the covariates. Any functions of the covariates may
// multiply them. Taking pi r and pi q of the null fit gives the score itself at
// gamma = 0, where pi W = d. The fits of beta and theta are allowed for as in
// score.h, by projecting out what their equations span:
//   psi = k pi {(W - 1) (r - x'b) + W q~ e},
// with q~ the residual of q on u under the weights k pi W, and b the regression
// of r + q~ e on x under the weights k pi O.
#ifndef MARSCORE_CORE_INFER_GAMMA_TEST_H_
#define MARSCORE_CORE_INFER_GAMMA_TEST_H_

#include <optional>
#include <utility>

#include "../linalg/columns.h"
#include "../test/null_fit.h"
#include "reweighting.h"

namespace marscore {

class GammaTest {
 public:
  explicit GammaTest(const NullFit& fit)
      : fit_(fit),
        reweighting_(fit, fit.study.test.propensity,
                     fit.view(fit.rows.k) * fit.view(fit.rows.probability)) {}

  double spread() const { return reweighting_.spread(); }

  // The search for accepted gammas may go all the way to its `limit`.
  static double reach(double limit) { return limit; }

  // NaN if a fit fails.
  Tally at(double gamma, double tolerance) {
    if (!reweighting_.solve(gamma, tolerance)) return {};
    const ArrayXd& base = reweighting_.base();
    weights_ = base * fit_.view(fit_.rows.d) + reweighting_.odds();
    try {
      fit_outcome_part();
    } catch (const Failure&) {
      return {};
    }
    const auto r = fit_.view(fit_.rows.r);
    ArrayXd psi = reweighting_.fitted(r + outcome_part_);
    psi = (weights_ - base) * (r - psi) + weights_ * outcome_part_;
    return {psi.sum(), fit_.variance_of(psi)};
  }

 private:
  // Fits the outcome model under `weights_`, and sets each row's q~ e.
  void fit_outcome_part() {
    const OutcomeModel& null_model = fit_.models.outcome;
    if (fit_.outcome_part.information == 0) {
      outcome_part_.setZero(fit_.n);
    } else if (null_model.family.is_linear() && !null_model.tangent &&
               null_model.row_variance.size() == 0) {
      fit_linear();
    } else {
      fit_generally();
    }
  }

  // Here g = u = z, and the fit is one more projection with the same matrix.
  void fit_linear() {
    const Control& control = fit_.study.control;
    if (!z_)
      z_ = Columns::of(fit_.models.outcome.predictor.basis, fit_.n, control);
    const Index p = z_->count();
    MatrixXd gram = MatrixXd::Zero(p, p);
    VectorXd on_e = VectorXd::Zero(p);
    VectorXd on_q = VectorXd::Zero(p);
    Values weight;
    Values e;
    Values q;
    const auto load = [&](Rows rows) {
      read(fit_.rows.residual, rows, 0, *control.kernels, e);
      read(fit_.rows.q, rows, 0, *control.kernels, q);
    };
    z_->for_each_panel([&](Rows rows, Panel& panel) {
      load(rows);
      read_weights(weights_.data(), rows, *control.kernels, weight);
      panel.add_gram(weight, gram);
      panel.add_cross(weight * e, on_e);
      panel.add_cross(weight * q, on_q);
    });
    const Cholesky factor(std::move(gram));
    on_e = -factor.solve(on_e);
    on_q = -factor.solve(on_q);
    outcome_part_.resize(fit_.n);
    z_->for_each_panel([&](Rows rows, Panel& panel) {
      load(rows);
      panel.add_product(on_e, e);
      panel.add_product(on_q, q);
      write(q * e, rows, outcome_part_.data());
    });
  }

  void fit_generally() {
    const Study& study = fit_.study;
    OutcomeSpecification specification = study.test.outcome;
    if (specification.mean) {
      specification.start = fit_.models.outcome.coefficients;
    }
    const Sample sample{fit_.n, study.sample.y, weights_.data()};
    const OutcomeModel model = fit_outcome(
        specification, false, {sample, Stage::kOutcome, study.control});
    ArrayXd e(fit_.n);
    ArrayXd slope(fit_.n);
    ArrayXd gain(fit_.n);
    SampleBlock block;
    OutcomeBlock fitted;
    const Columns z(
        fit_.n, model.predictor.basis.rank(), study.control,
        [&](Rows rows, Panel& panel) {
          sample.load(rows, model.shift, *study.control.kernels, block);
          model.evaluate(rows, panel, fitted);
          write(block.recorded * (block.y - fitted.mean), rows, e.data());
          write(fitted.slope, rows, slope.data());
          write(fitted.gain, rows, gain.data());
        });
    if (fit_.has_own_density()) {
      const auto a = fit_.view(fit_.rows.log_slope);
      const VectorXd drift = z.cross(weights_ * a);
      outcome_part_ = a * e - model.influence.lazyProduct(drift).array();
    } else {
      const auto q = fit_.view(fit_.rows.q);
      slope *= weights_;
      const Cholesky factor(z.gram(slope * gain));
      outcome_part_ = (q - gain * z.fitted(factor, slope * q)) * e;
    }
    outcome_part_ /= fit_.scale;
  }

  const NullFit& fit_;
  Reweighting reweighting_;
  std::optional<Columns> z_;
  ArrayXd weights_;       // k pi W
  ArrayXd outcome_part_;  // read only where that weight is positive
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_GAMMA_TEST_H_
