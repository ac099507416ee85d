// A fitted outcome model, and the one small thing that it hands the score: the
// mean, its gradient and the working variance of each row.
#ifndef MARSCORE_CORE_FIT_OUTCOME_MODEL_H_
#define MARSCORE_CORE_FIT_OUTCOME_MODEL_H_

#include <cmath>
#include <memory>

#include "../base/failure.h"
#include "../data/sample.h"
#include "../linalg/basis.h"
#include "family.h"

namespace marscore {

// With z the row of the basis, g = slope * z and u = g / v = gain * z. The gain
// is how strongly the residual of a row pulls on the fit.
struct OutcomeBlock {
  Values mean;  // less the model's shift
  Values slope;
  Values variance;  // before the model's dispersion multiplies it
  Values gain;
};

// A user's nonlinear mean is held as its tangent at the estimate: the offset is
// the mean, the design is its gradient, and the coefficients are zero.
struct Tangent {
  VectorXd mean;
  MatrixXd gradient;
};

struct OutcomeModel {
  Predictor predictor;
  Family family;
  // Taken off y and the mean, so that a large level costs no digits.
  double shift = 0;
  // Multiplies the variance function in each row; empty if it is 1.
  VectorXd row_variance;
  // Multiplies every variance; NaN for the mean squared Pearson residual.
  double dispersion = 1;
  std::shared_ptr<Tangent> tangent;
  // Only for a user's density: what each row's outcome adds to the estimate of
  // the mean's coefficients on the basis. It takes the place of u e.
  MatrixXd influence;

  // What is reported.
  VectorXd coefficients;
  VectorXd dispersion_coefficients;
  MatrixXd parameter_influence;
  bool at_boundary = false;  // some fitted means tend to 0 or 1
  bool is_perfect = false;   // it stands in for a fit that was perfect

  bool has_linear_mean() const {
    return family.link == Link::kIdentity && !tangent;
  }

  void load_row_variance(Rows rows, Values& out) const {
    read(row_variance.size() > 0 ? row_variance.data() : nullptr, rows, 1,
         predictor.basis.kernels(), out);
  }

  // Leaves the block of the basis in `panel`.
  void evaluate(Rows rows, Panel& panel, OutcomeBlock& out) const {
    predictor.evaluate(rows, panel, out.mean);
    load_row_variance(rows, out.variance);
    fill(1, rows, predictor.basis.kernels(), out.slope);
    if (family.is_linear() && row_variance.size() == 0) {
      fill(1, rows, predictor.basis.kernels(), out.gain);
      return;
    }
    for (int i = 0; i < rows.padded; ++i) {
      const Mean mean = mean_at(family.link, out.mean[i]);
      out.mean[i] = mean.value;
      out.slope[i] = mean.slope;
      out.variance[i] *= family.variance_at(mean.value).value;
      if (!std::isfinite(mean.value) || !(out.variance[i] > 0)) {
        throw Failure{Status::kInvalidMean, Stage::kOutcome};
      }
    }
    out.gain = out.slope / out.variance;
  }
};

// Calls visit(row, k d, y, mean) for each recorded row, with y and the mean
// both less the model's shift.
template <typename Visit>
void for_each_recorded(const OutcomeModel& model, const Sample& sample,
                       const Control& control, Visit visit) {
  Panel panel(model.predictor.basis.rank(), *control.kernels);
  SampleBlock block;
  Values eta;
  for_each_block(sample.n, control, [&](Rows rows) {
    sample.load(rows, model.shift, *control.kernels, block);
    model.predictor.evaluate(rows, panel, eta);
    for (int i = 0; i < rows.count; ++i) {
      if (block.recorded[i] == 0) continue;
      visit(rows.first + i, block.weight[i] * block.recorded[i], block.y[i],
            mean_at(model.family.link, eta[i]).value);
    }
  });
}

// Whether residuals with this mean square are only rounding.
inline bool is_perfect_fit(double mean_square, const OutcomeProfile& profile,
                           const OutcomeModel& model) {
  const double relative =
      model.at_boundary
          ? 1e-6
          : std::max(1e-11,
                     16 * kEpsilon * model.predictor.basis.magnification());
  const double largest = std::max(profile.largest, -profile.smallest);
  return std::sqrt(mean_square) <=
         relative * (profile.largest - profile.smallest) +
             2 * kEpsilon * largest;
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_OUTCOME_MODEL_H_
