// Power by deletion: how the statistic behaves in a population like the pilot's
// when outcomes are deleted from it by a given gamma.
//
// The recorded rows, with weights k / pi, stand for the population. At a trial
// gamma each has the chance pi* = F(c + x'beta + gamma y) of being recorded,
// where c keeps the share recorded at the pilot's. Each is split into a
// recorded copy with the share pi* of its weight and a missing copy with the
// rest, and the test is fitted once to those. No random numbers are drawn.
//
// Every recorded row takes part, however many there are. The power rests on the
// covariance of y with the left-out variables, and a subsample loses a
// covariance that takes a large study to see.
#ifndef MARSCORE_CORE_INFER_DELETION_H_
#define MARSCORE_CORE_INFER_DELETION_H_

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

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
        recorded_share_((fit.view(fit.rows.k) * fit.view(fit.rows.d)).mean()) {
    share_ /= share_.sum();
    const ArrayXd eta = linear_predictor();
    std::vector<Index> source;
    std::vector<bool> recorded;
    for (Index i = 0; i < fit.n; ++i) {
      // A row at the limit pi = 1 has no missing copy.
      const int copies = share_[i] == 0 ? 0 : eta[i] > kAtLimit / 2 ? 1 : 2;
      for (int copy = 0; copy < copies; ++copy) {
        source.push_back(i);
        recorded.push_back(copy == 0);
      }
    }
    const Resample& rows = copies_.emplace(fit, std::move(source), recorded);
    base_ = rows.gather(share_.data());
    eta_ = rows.gather(eta.data());
    y_ = rows.gather(fit.rows.y);
    storage_.resize(base_.size(), 5);
    if (fit.study.design) design_.emplace(fit);
  }

  // The score that the population has even at gamma = 0: the outcome part sees
  // the same misfit of the mean there as in the pilot.
  double misfit() const {
    return fit_.is_flexible() ? 0 : fit_.outcome_part.score;
  }

  StatisticLaw at(double gamma) const {
    const ArrayXd weights = split_weights(gamma);
    if (weights.size() == 0) return {};
    try {
      return test_population(weights);
    } catch (const Failure&) {
      return {};
    }
  }

 private:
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

  // The weight of each copy, or none if no intercept c keeps the share
  // recorded.
  ArrayXd split_weights(double gamma) const {
    const Control& control = fit_.study.control;
    const ArrayXd eta = eta_ + gamma * y_;
    const Sample sample{eta.size(), copies_->y.data(), base_.data()};
    ArrayXd weights(eta.size());
    SampleBlock block;
    PropensityBlock fitted;
    Values values;
    const auto shortfall = [&](double intercept) {
      double recorded = 0;
      for_each_block(eta.size(), control, [&](Rows rows) {
        sample.load(rows, 0, *control.kernels, block);
        read(eta.data(), rows, 0, *control.kernels, values);
        apply_link(fit_.study.test.link, Information::kExpected,
                   values + intercept, block, *control.kernels, fitted);
        // Every copy keeps a positive weight.
        values = block.weight *
                 (1 - block.recorded - fitted.probability).abs().max(1e-15);
        recorded += (values * block.recorded).sum();
        write(values, rows, weights.data());
      });
      return recorded_share_ - recorded;
    };
    // The search tries the root last, and so leaves its weights behind.
    if (!std::isfinite(falling_root(shortfall, 0, 50))) return {};
    return weights;
  }

  // The weights sum to 1, so the totals of the fit are means over the rows.
  StatisticLaw test_population(const ArrayXd& weights) const {
    const Index n = weights.size();
    const TestSpecification& test = copies_->test;
    const Control& control = fit_.study.control;
    RowOutput rows{&storage_(0, 0), &storage_(0, 1)};
    rows.weight = &storage_(0, 2);
    rows.deviation = &storage_(0, 3);
    rows.r = &storage_(0, 4);
    const Score score =
        fit_null_models(test, {n, copies_->y.data(), weights.data()}, control,
                        rows)
            .score;
    ArrayXd terms = storage_.col(0) * (score.propensity.variance > 0 ? 1 : 0) +
                    storage_.col(1) * (score.outcome.variance > 0 ? 1 : 0);
    if (fit_.is_flexible()) {
      const FlexibleBasis basis(test.propensity, *test.flexible, n, rows.weight,
                                fit_.n, rarer_count(fit_.models, fit_.n),
                                control);
      terms = flexible_score(basis, n, rows, false, {}, control).terms();
    }
    terms *= 1 / fit_.scale;
    if (design_) return under_design(terms, weights);
    const double mean = terms.sum();
    const double mean_square = (terms.square() / weights).sum();
    // The test's own estimate of the variance is right only at gamma = 0.
    const double estimate = fit_.is_flexible()
                                ? mean_square
                                : score.variance() / fit_.scale / fit_.scale;
    return {mean * std::sqrt(static_cast<double>(fit_.n) / estimate),
            std::sqrt((mean_square - square(mean)) / estimate), 0, 0};
  }

  // `terms` hold the copies' `weights`. In a study, a row's term would hold its
  // sampling weight k instead.
  StatisticLaw under_design(const ArrayXd& terms,
                            const ArrayXd& weights) const {
    const auto size = static_cast<double>(fit_.n);
    const ArrayXd contribution = copies_->gather(fit_.rows.k) * terms / weights;
    ArrayXd power = size * terms;
    RowMoments moments(fit_.n, 4);
    for (Index j = 0; j < moments.cols(); ++j) {
      moments.col(j) = copies_->add_by_source(power, fit_.n);
      power *= contribution;
    }
    return design_->of(moments, size * share_ / fit_.view(fit_.rows.k));
  }

  const NullFit& fit_;
  ArrayXd share_;  // of the population, for each row of the pilot
  double recorded_share_;
  std::optional<DesignLaw> design_;
  // The rest have a value for each copy. Its base is its row's whole share.
  std::optional<Resample> copies_;
  ArrayXd base_;
  ArrayXd eta_;
  ArrayXd y_;
  mutable Eigen::ArrayXXd storage_;  // for the rows of each fit in turn
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_DELETION_H_
