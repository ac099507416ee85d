// Power by deletion: how the statistic behaves in a population like the pilot's
// when outcomes are deleted from it by a given gamma.
//
// The recorded rows, with weights k / pi, stand for the population. At a trial
// gamma each has the chance pi* = F(c + x'beta + gamma y) of being recorded,
// where c keeps the share recorded at the pilot's. Each is split into a
// recorded copy with the share pi* of its weight and a missing copy with the
// rest, and the test is fitted once to those. No random numbers are drawn. The
// fits are linear in d, so they take the two copies as one row with d = pi*.
//
// Every recorded row takes part, however many there are. The power rests on the
// covariance of y with the left-out variables, and a subsample loses a
// covariance that takes a large study to see.
#ifndef MARSCORE_CORE_INFER_DELETION_H_
#define MARSCORE_CORE_INFER_DELETION_H_

#include <cmath>
#include <optional>

#include "../base/search.h"
#include "../test/null_fit.h"
#include "design_law.h"
#include "resample.h"

namespace marscore {

class Deletion {
 public:
  explicit Deletion(const NullFit& fit)
      : fit_(fit),
        share_(fit.view(fit.rows.k) * fit.view(fit.rows.d) /
               fit.view(fit.rows.probability).max(1e-12)),
        recorded_share_((fit.view(fit.rows.k) * fit.view(fit.rows.d)).mean()),
        recorded_(fit) {
    share_ /= share_.sum();
    base_ = recorded_.gather(share_.data());
    eta_ = recorded_.gather(linear_predictor().data());
    y_ = recorded_.gather(fit.rows.y);
    storage_.resize(base_.size(), 6);
    if (fit.study.design) design_.emplace(fit);
  }

  // The score that the population has even at gamma = 0: the outcome part sees
  // the same misfit of the mean there as in the pilot.
  double misfit() const {
    return fit_.is_flexible() ? 0 : fit_.outcome_part.score;
  }

  StatisticLaw at(double gamma) const {
    const ArrayXd d = chances(gamma);
    if (d.size() == 0) return {};
    try {
      return test_population(d);
    } catch (const Failure&) {
      return {};
    }
  }

 private:
  // The least share of its row's weight that a copy has.
  static constexpr double kLeastShare = 1e-15;

  ArrayXd linear_predictor() const {
    const Predictor& predictor = fit_.models.propensity.predictor;
    ArrayXd eta(fit_.n);
    Panel panel(predictor.basis.rank(), *fit_.study.control.kernels);
    Values values;
    for_each_block(fit_.n, fit_.study.control, [&](Rows rows) {
      predictor.evaluate(rows, panel, values);
      write(values, rows, eta.data());
    });
    return eta;
  }

  // Each row's pi*, or none if no intercept c keeps the share recorded.
  ArrayXd chances(double gamma) const {
    const Control& control = fit_.study.control;
    ArrayXd d(eta_.size());
    SampleBlock block;
    PropensityBlock fitted;
    Values eta;
    double slope = 0;  // of the share recorded, at the last intercept tried
    const auto shortfall = [&](double intercept) {
      double recorded = 0;
      slope = 0;
      for_each_block(d.size(), control, [&](Rows rows) {
        read_weights(base_.data(), rows, *control.kernels, block.weight);
        fill(1, rows, *control.kernels, block.recorded);
        eta = Columns::padded_with_zeros(eta_ + gamma * y_ + intercept, rows);
        apply_link(fit_.study.test.link, Information::kExpected, eta, block,
                   *control.kernels, fitted);
        recorded += (block.weight * fitted.probability).sum();
        slope += (fitted.residual * fitted.probability).sum();
        write(fitted.probability, rows, d.data());
      });
      return recorded_share_ - recorded;
    };
    // Newton's method takes few passes where c is near 0. Either search tries
    // the root last, and so leaves its chances behind.
    const auto newton = [&] {
      double intercept = 0;
      for (int iteration = 0; iteration < 6; ++iteration) {
        const double gap = shortfall(intercept);
        if (!(std::abs(gap) < slope)) break;
        if (std::abs(gap) < 1e-12 * slope) return true;
        intercept += gap / slope;
      }
      return false;
    };
    if (!newton() && !std::isfinite(falling_root(shortfall, 0, 50))) return {};
    // Only a row at the limit pi = 1 has no missing copy.
    d = (eta_ > kAtLimit / 2)
            .select(1, d.max(kLeastShare).min(1 - kLeastShare));
    return d;
  }

  // The weights sum to 1, so the totals of the fit are means over the rows.
  StatisticLaw test_population(const ArrayXd& d) const {
    const Index n = d.size();
    const TestSpecification& test = recorded_.test;
    const Control& control = fit_.study.control;
    RowOutput rows;
    Index used = 0;
    for (double** slot :
         {&rows.propensity_term, &rows.outcome_term, &rows.log_slope,
          &rows.weight, &rows.deviation, &rows.r}) {
      *slot = &storage_(0, used++);
    }
    const auto view = [n](double* column) {
      return Eigen::Map<ArrayXd>(column, n);
    };
    const Score score =
        fit_null_models(test, {n, recorded_.y.data(), base_.data(), d.data()},
                        control, rows)
            .score;
    auto first = view(rows.propensity_term);
    auto r = view(rows.r);
    bool has_first = score.propensity.variance > 0;
    bool has_second = score.outcome.variance > 0;
    if (fit_.is_flexible()) {
      const FlexibleBasis basis(test.propensity, *test.flexible, n, rows.weight,
                                fit_.n, rarer_count(fit_.models, fit_.n),
                                control);
      const FlexibleScore flexible =
          flexible_score(basis, n, rows, false, {}, control);
      first = flexible.terms();
      r = (view(rows.weight) > kLeastWeight).select(flexible.r, 0);
      has_first = true;
      has_second = false;
    }
    // The copies share the propensity term as they do the weight, except that
    // k d (1 - d) lambda r passes from the missing one to the recorded one.
    const auto passed =
        d * (base_ * view(rows.log_slope) - view(rows.deviation)) * r;
    const double first_unit = has_first ? 1 / fit_.scale : 0;
    const double second_unit = has_second ? 1 / fit_.scale : 0;
    // These are for a unit of each copy's weight.
    const ArrayXd seen = (first_unit * (d * first + passed) +
                          second_unit * view(rows.outcome_term)) /
                         (base_ * d).max(1e-300);
    const ArrayXd unseen = first_unit * ((1 - d) * first - passed) /
                           (base_ * (1 - d).max(kLeastShare)).max(1e-300);
    if (design_) return under_design(d, seen, unseen);
    const double mean = (base_ * (d * seen + (1 - d) * unseen)).sum();
    const double mean_square =
        (base_ * (d * seen.square() + (1 - d) * unseen.square())).sum();
    // The test's own estimate of the variance is right only at gamma = 0.
    const double estimate = fit_.is_flexible()
                                ? mean_square
                                : score.variance() / fit_.scale / fit_.scale;
    return {mean * std::sqrt(static_cast<double>(fit_.n) / estimate),
            std::sqrt((mean_square - square(mean)) / estimate), 0, 0};
  }

  // In a study, a row's term would hold its sampling weight k.
  StatisticLaw under_design(const ArrayXd& d, const ArrayXd& seen,
                            const ArrayXd& unseen) const {
    const auto size = static_cast<double>(fit_.n);
    const ArrayXd k = recorded_.gather(fit_.rows.k);
    ArrayXd of_seen = size * base_ * d * seen;
    ArrayXd of_unseen = size * base_ * (1 - d) * unseen;
    RowMoments moments(fit_.n, 4);
    for (Index j = 0; j < moments.cols(); ++j) {
      moments.col(j) = recorded_.scatter(of_seen + of_unseen, fit_.n);
      of_seen *= k * seen;
      of_unseen *= k * unseen;
    }
    return design_->of(moments, size * share_ / fit_.view(fit_.rows.k));
  }

  const NullFit& fit_;
  ArrayXd share_;  // of the population, for each row of the pilot
  double recorded_share_;
  std::optional<DesignLaw> design_;
  // The rest have a value for each recorded row.
  Resample recorded_;
  ArrayXd base_;  // its share
  ArrayXd eta_;
  ArrayXd y_;
  mutable Eigen::ArrayXXd storage_;  // for the rows of each fit in turn
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_DELETION_H_
