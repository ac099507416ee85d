// A well-conditioned basis for the span of a design, formed block by block.
//
// The test depends on a design only through its span, so every fit works in
// such a basis, where the normal equations are accurate. For most designs,
// centring is enough. The rest are multiplied by the inverse of their QR
// factor, which also finds the columns to drop.
#ifndef MARSCORE_CORE_LINALG_BASIS_H_
#define MARSCORE_CORE_LINALG_BASIS_H_

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../data/sample.h"
#include "../data/standardised.h"
#include "cholesky.h"
#include "independent_columns.h"

namespace marscore {

class Basis {
 public:
  Basis() = default;

  // The span is judged on the rows with positive weight. `stage` labels the
  // Failure thrown if the design is not finite.
  Basis(const Design& design, const Weighting& weighting, Stage stage,
        const Control& control)
      : kernels_(control.kernels),
        unused_(VectorXd::Constant(static_cast<Index>(design.columns.size()),
                                   kNaN)) {
    columns_.reserve(design.columns.size() + 1);
    columns_.push_back(kOnes);
    for (Index j = 0; j < unused_.size(); ++j) {
      const double* values = design.columns[j];
      if (!is_constant(values, weighting.n)) {
        columns_.push_back(standardise(values, j, weighting.n));
      } else if (!has_constant() && values[0] != 0) {
        ones_ = VectorXd::Unit(unused_.size(), j) / values[0];
        unused_[j] = 0;
      }
    }
    std::vector<StandardColumn> candidates = columns_;
    condition(weighting, stage, control);
    if (!has_constant()) {
      // Centring would change the span, so start again without it.
      columns_.assign(candidates.begin() + 1, candidates.end());
      for (StandardColumn& column : columns_) column.centre = 0;
      condition(weighting, stage, control);
    }
    for (const StandardColumn& column : columns_) {
      if (column.values != nullptr) unused_[column.source] = 0;
    }
  }

  const Kernels& kernels() const { return *kernels_; }
  Index rank() const { return static_cast<Index>(columns_.size()); }
  // If the span holds a constant, the first basis vector is all ones.
  bool has_constant() const { return ones_.size() > 0; }
  // Whether a column that varies was dropped.
  bool reduced() const { return reduced_; }
  // The factor by which forming the basis magnifies rounding.
  double magnification() const { return magnification_; }
  // The weighted Gram matrix (lower triangle).
  const MatrixXd& gram() const { return gram_; }
  // The weighted cross-product with the regressand, and the regression on it.
  const VectorXd& cross() const { return cross_; }
  VectorXd least_squares() const { return factor_.solve(cross_); }

  // Whether this very column of a design is among those that were kept.
  bool holds(const double* values) const {
    return std::any_of(columns_.begin(), columns_.end(),
                       [values](const StandardColumn& column) {
                         return column.values == values;
                       });
  }
  // Whether vector j is only a centred column that `other` holds.
  bool shares(Index j, const Basis& other) const {
    return transform_.size() == 0 && other.has_constant() &&
           other.holds(columns_[j].values);
  }

  // `panel` must have room for rank() columns.
  void load(Rows rows, Panel& panel) const {
    load_columns(columns_, rows, *kernels_, panel);
    panel.transform(transform_);
  }

  // Coefficients on the basis as coefficients on the design's own columns, with
  // NaN for those that were dropped.
  VectorXd on_design(VectorXd coefficients) const {
    if (transform_.size() > 0) {
      coefficients = transform_.lazyProduct(coefficients).eval();
    }
    VectorXd result = unused_;
    const double constant = spread_over(columns_, coefficients, result);
    if (has_constant()) result += constant * ones_;
    return result;
  }

 private:
  // Beyond this variance inflation the normal equations lose over five digits.
  static constexpr double kMaxInflation = 1e5;

  // Adds to `out` the coefficients that a combination of standardised columns
  // puts on the design's own, and returns the constant that is left over.
  static double spread_over(const std::vector<StandardColumn>& columns,
                            const VectorXd& coefficients, VectorXd& out) {
    double constant = 0;
    for (Index j = 0; j < coefficients.size(); ++j) {
      const StandardColumn& column = columns[j];
      if (column.values == nullptr) {
        constant += coefficients[j];
      } else {
        out[column.source] += coefficients[j] * column.scale;
        constant -= coefficients[j] * column.scale * column.centre;
      }
    }
    return constant;
  }

  void condition(const Weighting& weighting, Stage stage,
                 const Control& control) {
    transform_.resize(0, 0);
    magnification_ = 1;
    reduced_ = false;
    accumulate(weighting, control);
    if (!gram_.diagonal().allFinite()) throw Failure{Status::kNotFinite, stage};
    if (well_conditioned()) return;

    RankFinding found =
        find_rank(columns_, triangular_factor(columns_, weighting, control),
                  control.rank_tolerance);
    columns_ = std::move(found.kept);
    reduced_ = !found.dropped.empty();
    for (const auto& [column, on_kept] : found.dropped) {
      if (!has_constant() && rank() > 0 && columns_[0].values == nullptr) {
        look_for_constant(column, on_kept);
      }
    }
    if (rank() > 0) {
      transform_ = found.inverse_factor / found.inverse_factor(0, 0);
    }
    for (Index j = 0; j < rank(); ++j) {
      magnification_ =
          std::max(magnification_,
                   found.inverse_factor.col(j).cwiseAbs().dot(found.norms));
    }
    accumulate(weighting, control);
  }

  void accumulate(const Weighting& weighting, const Control& control) {
    gram_.setZero(rank(), rank());
    cross_.setZero(rank());
    Panel panel(rank(), *kernels_);
    Values weight;
    Values regressand;
    const auto add = [&](Rows rows) {
      weighting.supply(rows, weight, regressand);
      load(rows, panel);
      panel.add_gram(weight, gram_);
      regressand *= weight;
      panel.add_cross(regressand, cross_);
    };
    for_each_block(weighting.n, control, add, weighting.thinning);
    factor_ = Cholesky(gram_);
  }

  bool well_conditioned() const {
    const VectorXd inflation = factor_.inflation();
    for (Index j = 0; j < rank(); ++j) {
      // A column that varies only in its last bits is for find_rank() to judge.
      const double rounding =
          32 * kEpsilon * columns_[j].centre * columns_[j].scale;
      if (inflation[j] > kMaxInflation ||
          gram_(j, j) <= inflation[j] * gram_(0, 0) * square(rounding)) {
        return false;
      }
    }
    return true;
  }

  // A design with no constant column may still span one, as a full set of
  // indicators does. It shows as a dependence among the centred columns that
  // leaves a constant over on the uncentred ones.
  void look_for_constant(const StandardColumn& column,
                         const VectorXd& on_kept) {
    VectorXd combination = VectorXd::Zero(unused_.size());
    combination[column.source] = column.scale;
    const double value = column.scale * column.centre -
                         spread_over(columns_, -on_kept, combination);
    double doubt = 1e-7 * (1 + std::abs(column.scale * column.centre));
    for (Index j = 0; j < on_kept.size(); ++j) {
      doubt += (1e-7 * std::abs(on_kept[j]) + 1e-14) *
               std::abs(columns_[j].scale * columns_[j].centre);
    }
    if (std::abs(value) <= doubt) return;
    ones_ = combination / value;
    unused_[column.source] = 0;
  }

  const Kernels* kernels_ = nullptr;
  std::vector<StandardColumn> columns_;
  MatrixXd transform_;  // empty if centring was enough
  VectorXd ones_;       // the design's coefficients for a column of ones
  VectorXd unused_;     // NaN for each dropped column of the design, else 0
  MatrixXd gram_;
  VectorXd cross_;
  Cholesky factor_;
  double magnification_ = 1;
  bool reduced_ = false;
};

// The weighting that takes all n rows, with `weights` unless that is null.
inline Weighting weighting_by(Index n, const double* weights,
                              const Kernels& kernels) {
  const auto supply = [=, &kernels](Rows rows, Values& weight,
                                    Values& regressand) {
    read_weights(weights, rows, kernels, weight);
    fill(0, rows, kernels, regressand);
  };
  return {n, supply};
}

// eta = offset + basis * coefficients
struct Predictor {
  Basis basis;
  VectorXd coefficients;
  const double* offset = nullptr;

  // Leaves the block of the basis in `panel`.
  void evaluate(Rows rows, Panel& panel, Values& eta) const {
    basis.load(rows, panel);
    read(offset, rows, 0, basis.kernels(), eta);
    panel.add_product(coefficients, eta);
  }
};

}  // namespace marscore

#endif  // MARSCORE_CORE_LINALG_BASIS_H_
