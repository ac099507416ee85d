// Maximum likelihood for the model of visit_model.h, with a mean for each visit
// and covariate, and one covariance.
//
// As a chain of regressions (chain.h), the model needs no value after a
// patient's last recorded visit. So EM has only the gaps to fill, and not the
// visits after dropout, which is why it takes few steps.
#ifndef MARSCORE_CORE_FIT_REPEATED_MEASURES_H_
#define MARSCORE_CORE_FIT_REPEATED_MEASURES_H_

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "chain.h"
#include "conditional_normal.h"
#include "fixed_point.h"
#include "thin_levels.h"
#include "visit_model.h"
#include "visit_totals.h"

namespace marscore {

class RepeatedMeasures : public VisitFit {
 public:
  RepeatedMeasures(VisitData data, Covariance covariance,
                   const Control& control)
      : y_(std::move(data.outcomes)),
        x_(std::move(data.x)),
        weights_(std::move(data.weights)),
        penalty_(std::move(data.x_penalty)),
        covariance_(covariance),
        control_(control),
        centres_(p(), visits()),
        scales_(visits()),
        totals_(p(), visits()) {
    for (Index t = 0; t < visits(); ++t) standardise(t);
    const std::vector<Index> everyone = all_of(x_.rows());
    for (Pattern& pattern : find_patterns(everyone, x_, y_, weights_)) {
      totals_.add(pattern, 1);
      if (!pattern.gaps.empty()) gapped_.push_back(std::move(pattern));
    }
    const Sample sample = without({});
    const EmStep step = [&](const Chain& model) {
      return em_step(model, sample, gap_products(model));
    };
    fit_ = fixed_point(Chain::Zero(p() + visits(), visits()), step, control_, 0,
                       nullptr);
    gaps_at_fit_ = gap_products(fit_);
    if (!gapped_.empty() && Accelerator::repays(fit_, x_.rows(), control_)) {
      accelerator_.emplace(fit_, step, control_);
    }
  }

  VisitModel fit(const std::vector<Index>& left_out) const override {
    if (left_out.empty()) return in_outcome_units(fit_);
    control_.poll();
    const Sample sample = without(left_out);
    const EmStep step = [&](const Chain& model) {
      return em_step(model, sample,
                     model == fit_ ? gaps_at_fit_ : gap_products(model));
    };
    if (gapped_.empty()) return in_outcome_units(step(fit_));
    // Only the distance from the whole sample's fit matters.
    return in_outcome_units(
        fixed_point(fit_, step, control_, std::sqrt(control_.tolerance),
                    accelerator_ ? &*accelerator_ : nullptr));
  }

 private:
  // The whole trial, less some patients.
  struct Sample {
    VisitTotals totals;
    std::vector<Pattern> removed;
    std::vector<MatrixXd> thin_rows;  // for each visit, as vectors z
  };

  // For each reach, the H for which filling the gaps adds H + H' to the
  // expected sum of z z'. It is empty if the trial has no gaps.
  using GapProducts = std::vector<MatrixXd>;

  Index p() const { return x_.cols(); }
  Index visits() const { return y_.cols(); }

  MatrixXd thin_rows(const MatrixXd& gram, Index visit) const {
    std::optional<MatrixXd> rows = thin_level_rows(gram, penalty_);
    if (!rows) throw failure_in(Status::kNotEstimable, visit);
    return std::move(*rows);
  }

  // Takes out of a visit its regression on x, and gives the rest variance 1.
  // The model is the same, and sums of products then lose no digits.
  void standardise(Index t) {
    auto y = y_.col(t).array();
    const ArrayXd weights = y.isNaN().select(0, weights_.array());
    const ArrayXd values = y.isNaN().select(0, y);
    const MatrixXd weighted = x_.array().colwise() * weights;
    const MatrixXd gram = weighted.transpose().lazyProduct(x_);
    const MatrixXd thin = thin_rows(gram, t);
    centres_.col(t) =
        Cholesky(gram + thin.lazyProduct(thin.transpose()))
            .solve(weighted.transpose().lazyProduct(values.matrix()));
    const ArrayXd fitted = x_.lazyProduct(centres_.col(t));
    const double squares = (weights * (values - fitted).square()).sum();
    const bool varies = squares > 1e-20 * (weights * values.square()).sum();
    // Only under compound symmetry can a visit borrow the others' variance.
    if (!varies && covariance_ != Covariance::kCompoundSymmetry) {
      throw failure_in(Status::kSingular, t);
    }
    scales_[t] = varies ? std::sqrt(squares / weights.sum()) : 1;
    y = (y - fitted) / scales_[t];
  }

  VisitModel in_outcome_units(const Chain& model) const {
    VisitModel found{model.topRows(p()), {}, {}};
    Chain& residuals = found.residuals.emplace_back(model.bottomRows(visits()));
    chain::rescale(scales_, residuals);
    for (Index t = 0; t < visits(); ++t) {
      found.coefficients.col(t) *= scales_[t];
      for (Index s = 0; s < t; ++s) {
        found.coefficients.col(t) +=
            residuals(s, t) * found.coefficients.col(s);
      }
    }
    found.coefficients += centres_;
    return found;
  }

  Sample without(const std::vector<Index>& left_out) const {
    Sample sample{totals_, find_patterns(left_out, x_, y_, weights_), {}};
    for (const Pattern& pattern : sample.removed) {
      sample.totals.add(pattern, -1);
    }
    for (Index t = 0; t < visits(); ++t) {
      // These rows have outcomes of 0, which are standardised as any others.
      const MatrixXd x = thin_rows(sample.totals.recorded[t], t);
      MatrixXd& z = sample.thin_rows.emplace_back(p() + visits(), x.cols());
      z.topRows(p()) = x;
      z.bottomRows(visits()) =
          centres_.transpose().lazyProduct(x).array().colwise() /
          -scales_.array();
      sample.totals.counts.check_paired(covariance_, t);
    }
    return sample;
  }

  // The E step for some patterns. If g holds the conditional means in the gaps
  // and 0 elsewhere, z z' becomes (z + g)(z + g)' plus the gaps' covariance.
  void add_gap_products(const Chain& model,
                        const std::vector<Pattern>& patterns, double sign,
                        GapProducts& products) const {
    std::vector<MatrixXd> precisions;
    ConditionalNormal law(visits());
    for (const Pattern& pattern : patterns) {
      if (pattern.gaps.empty()) continue;
      if (precisions.empty()) precisions = chain::precisions(model);
      law.condition(precisions[pattern.reach], pattern.gaps);
      MatrixXd& half = products[pattern.reach];
      law.add_covariance(sign * pattern.weight / 2, half);
      const auto count = static_cast<Index>(pattern.gaps.size());
      for (Index j = 0; j < pattern.root.cols(); ++j) {
        const auto z = pattern.root.col(j).head(p() + pattern.reach);
        const VectorXd& means = law.means(z);
        for (Index a = 0; a < count; ++a) {
          auto column = half.col(pattern.gaps[a]).head(z.size());
          const double mean = sign * means[a];
          column += mean * z;
          for (Index b = 0; b < count; ++b) {
            column[pattern.gaps[b]] += mean * means[b] / 2;
          }
        }
      }
    }
  }

  GapProducts gap_products(const Chain& model) const {
    GapProducts products(gapped_.empty() ? 0 : visits() + 1,
                         MatrixXd::Zero(model.rows(), model.rows()));
    add_gap_products(model, gapped_, 1, products);
    return products;
  }

  // `gaps` are the whole trial's gap_products() at `model`.
  Chain em_step(const Chain& model, const Sample& sample,
                GapProducts gaps) const {
    add_gap_products(model, sample.removed, -1, gaps);
    chain::Reached reached{sample.totals.counts.reaching(),
                           std::vector<MatrixXd>(visits())};
    MatrixXd sums = MatrixXd::Zero(model.rows(), model.rows());
    for (Index t = visits() - 1; t >= 0; --t) {
      sums += sample.totals.products[t + 1];
      if (!gaps.empty()) sums += gaps[t + 1] + gaps[t + 1].transpose();
      reached.products[t] = sums;
      const MatrixXd& thin = sample.thin_rows[t];
      if (thin.cols() > 0) {
        reached.products[t] += thin.lazyProduct(thin.transpose());
      }
    }
    return chain::fit(reached, covariance_, scales_);
  }

  MatrixXd y_;  // standardised, with NaN where missing
  MatrixXd x_;
  VectorXd weights_;
  MatrixXd penalty_;
  Covariance covariance_;
  Control control_;
  MatrixXd centres_;  // the coefficients on x that standardise() took out
  VectorXd scales_;
  VisitTotals totals_;
  std::vector<Pattern> gapped_;
  Chain fit_;
  GapProducts gaps_at_fit_;  // spares each refit its first E step
  std::optional<Accelerator> accelerator_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_REPEATED_MEASURES_H_
