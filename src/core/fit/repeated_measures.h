// Maximum likelihood for normal outcomes at repeated visits, with a mean for
// each visit and covariate. This is the FIT stage of a trial's analysis.
//
// As a chain of regressions (chain.h), the model needs no value after a
// patient's last recorded visit. So EM has only the gaps to fill, and not the
// visits after dropout, which is why it takes few steps.
#ifndef MARSCORE_CORE_FIT_REPEATED_MEASURES_H_
#define MARSCORE_CORE_FIT_REPEATED_MEASURES_H_

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "chain.h"
#include "conditional_normal.h"
#include "fixed_point.h"
#include "thin_levels.h"
#include "visit_totals.h"

namespace marscore {

// A fitted model, in the units of the outcomes.
struct VisitModel {
  MatrixXd coefficients;  // of the means on x, with a column for each visit
  Chain residuals;        // the chain of the outcomes less their means

  // Column t holds the slopes of the residual at `visit` on the residuals up
  // to visit t. Each column comes from the next, by putting for that one's last
  // visit its own regression.
  MatrixXd regressions_of(Index visit) const {
    MatrixXd found = MatrixXd::Zero(residuals.cols(), residuals.cols());
    found.row(visit).tail(found.cols() - visit).setOnes();
    for (Index t = visit; t > 0; --t) {
      found.col(t - 1).head(t) =
          found.col(t).head(t) + found(t, t) * residuals.col(t).head(t);
    }
    return found;
  }
};

class RepeatedMeasures {
 public:
  // The weights are positive and sum to 1, and the columns of `x` are
  // orthonormal under them. `penalty` is that of thin_levels.h. Throws a
  // Failure, as does fit().
  RepeatedMeasures(MatrixXd outcomes, MatrixXd x, VectorXd weights,
                   MatrixXd penalty, Covariance covariance,
                   const Control& control)
      : y_(std::move(outcomes)),
        x_(std::move(x)),
        weights_(std::move(weights)),
        penalty_(std::move(penalty)),
        covariance_(covariance),
        control_(control),
        centres_(p(), visits()),
        scales_(visits()),
        totals_(p(), visits()) {
    for (Index t = 0; t < visits(); ++t) standardise(t);
    std::vector<Index> everyone(x_.rows());
    std::iota(everyone.begin(), everyone.end(), 0);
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
    // The Jacobian costs a step of EM for each parameter, and their cube.
    if (!gapped_.empty() &&
        fit_.size() <= std::min<Index>(4 * x_.rows(), 1500)) {
      accelerator_.emplace(fit_, step, control_);
    }
  }

  // The fit to all patients but those `left_out`.
  VisitModel fit(const std::vector<Index>& left_out) const {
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
    VisitModel found{model.topRows(p()), model.bottomRows(visits())};
    for (Index t = 0; t < visits(); ++t) {
      found.coefficients.col(t) *= scales_[t];
      found.residuals(t, t) += 2 * std::log(scales_[t]);
      for (Index s = 0; s < t; ++s) {
        found.residuals(s, t) *= scales_[t] / scales_[s];
        found.coefficients.col(t) +=
            found.residuals(s, t) * found.coefficients.col(s);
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
      check_paired(sample.totals, t);
    }
    return sample;
  }

  // EM would fill a gap about which the data say nothing, and converge.
  void check_paired(const VisitTotals& totals, Index t) const {
    if (covariance_ == Covariance::kCompoundSymmetry) return;
    for (Index s = chain::first_predictor(covariance_, t); s < t; ++s) {
      if (totals.pairs(s, t) == 0) throw failure_in(Status::kUnpaired, t, s);
    }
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
    chain::Reached reached{VectorXd(visits()), std::vector<MatrixXd>(visits())};
    MatrixXd sums = MatrixXd::Zero(model.rows(), model.rows());
    for (Index t = visits() - 1; t >= 0; --t) {
      sums += sample.totals.products[t + 1];
      if (!gaps.empty()) sums += gaps[t + 1] + gaps[t + 1].transpose();
      reached.weights[t] = sample.totals.weights.tail(visits() - t).sum();
      reached.products[t] = sums;
      const MatrixXd& thin = sample.thin_rows[t];
      if (thin.cols() > 0) {
        reached.products[t] += thin.lazyProduct(thin.transpose());
      }
    }
    return covariance_ == Covariance::kCompoundSymmetry
               ? chain::fit_compound_symmetry(reached, scales_)
               : chain::fit_separately(reached, covariance_);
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
