// Logistic regressions of values between 0 and 1, for a jackknife that repeats
// a small fit thousands of times from a good start. glm_fit.h is built for one
// fit of many rows, and has neither Firth's penalty nor a way to carry its
// information from one fit to the next.
#ifndef MARSCORE_CORE_FIT_LOGISTIC_H_
#define MARSCORE_CORE_FIT_LOGISTIC_H_

#include <cmath>
#include <optional>
#include <utility>

#include "../base/failure.h"
#include "../data/control.h"
#include "../linalg/cholesky.h"

namespace marscore {

inline ArrayXd expit(const ArrayXd& log_odds, const Kernels& kernels) {
  const Index n = log_odds.size();
  ArrayXd small(n + (kRowMultiple - n % kRowMultiple));
  small.tail(small.size() - n).setZero();
  small.head(n) = -log_odds.abs().min(299);
  kernels.exponentiate(static_cast<int>(small.size()), small.data());
  // The numerator is 1 for positive log odds, and otherwise the odds.
  const auto odds = small.head(n);
  return odds.max((log_odds * 1e300).min(1)) / (1 + odds);
}

struct LogisticProblem {
  const MatrixXd& x;
  const ArrayXd& offset;
  const ArrayXd& y;
  const ArrayXd& weights;  // of mean about 1, and 0 in rows that take no part
  const Control& control;

  ArrayXd fitted(const VectorXd& coefficients) const {
    return expit((x * coefficients).array() + offset, *control.kernels);
  }

  // Only the lower triangle is filled.
  MatrixXd gram(const ArrayXd& row_weights) const {
    MatrixXd found = MatrixXd::Zero(x.cols(), x.cols());
    for (Index j = 0; j < x.cols(); ++j) {
      const VectorXd weighted = x.col(j).array() * row_weights;
      found.col(j).tail(x.cols() - j) =
          x.rightCols(x.cols() - j).transpose() * weighted;
    }
    return found;
  }

  // Each row's x'(L L')^-1 x, for the factor L of an information.
  ArrayXd spread(const Cholesky& information) const {
    const MatrixXd upper = information.inverse_transpose();
    ArrayXd found = ArrayXd::Zero(x.rows());
    for (Index j = 0; j < x.cols(); ++j) {
      found += (x.leftCols(j + 1) * upper.col(j).head(j + 1)).array().square();
    }
    return found;
  }

  // Takes the share log(1 + m) / m of a Newton step that would move some log
  // odds by m. A weight p (1 - p) changes by a factor of at most exp(m), from
  // which it follows that this share never overshoots. Returns m.
  double advance(VectorXd& coefficients, const VectorXd& step) const {
    const double move =
        (weights > 0).select((x * step).array().abs(), 0).maxCoeff();
    if (move > 0) coefficients += std::log1p(move) / move * step;
    return move;
  }

  // Both fits converge only linearly at times, so they get more steps than a
  // Newton's method would.
  double most_steps() const { return 10.0 * control.max_iterations; }
};

// A column is set aside if the others leave less than this share of it.
constexpr double kLogisticPivot = 1e-10;

struct LogisticFit {
  VectorXd coefficients;
  Cholesky information;
  // What leaving out each row takes from the score, once the other rows have
  // made up for its leverage h. Its product with x is what a jackknife's first
  // Newton step starts from.
  ArrayXd deleted_residuals;
};

// A row that has a coefficient to itself has h = 1, and a residual of zero.
inline ArrayXd deleted_residuals(const ArrayXd& residuals,
                                 const ArrayXd& leverage) {
  return residuals / (1 - leverage).max(0.01);
}

// The fit with Firth's penalty, which is finite even if the values are
// separated. It adds h / 2 successes and h / 2 failures to each row.
// `constraint` is a matrix C C' whose columns C'b = 0 settles what the rows
// cannot estimate. Any other column that is collinear gets the coefficient 0.
inline LogisticFit fit_firth(const LogisticProblem& problem,
                             const MatrixXd& constraint,
                             const VectorXd& start) {
  const auto factor = [&](const ArrayXd& row_weights) {
    return Cholesky(problem.gram(row_weights) + constraint, kLogisticPivot);
  };
  const ArrayXd start_odds = (problem.x * start).array() * problem.weights;
  VectorXd coefficients =
      factor(problem.weights)
          .solve(problem.x.transpose() * start_odds.matrix());
  for (int step = 0; step < problem.most_steps(); ++step) {
    const ArrayXd p = problem.fitted(coefficients);
    const ArrayXd variance = p * (1 - p);
    Cholesky information = factor(problem.weights * variance);
    const ArrayXd leverage =
        problem.weights * variance * problem.spread(information);
    const ArrayXd residuals =
        problem.weights * (problem.y - p) + leverage * (0.5 - p);
    const VectorXd change =
        factor((problem.weights + leverage) * variance)
            .solve(problem.x.transpose() * residuals.matrix());
    if (problem.advance(coefficients, change) < 1e-8) {
      return {coefficients, std::move(information),
              deleted_residuals(residuals, leverage)};
    }
  }
  throw Failure{Status::kNotConverged, Stage::kOutcome};
}

// The maximum likelihood coefficients. The fit starts from a `near` one if
// there is one, whose information it keeps for as long as the steps shrink
// fast. A coefficient that grows without bound, like that of a site with no
// events, is left once it no longer matters to the others. But if a row of
// `wanted`, a combination of the coefficients, does so, there is no fit.
inline VectorXd fit_logistic(const LogisticProblem& problem,
                             const MatrixXd& wanted, const LogisticFit* near) {
  const Index width = problem.x.cols();
  const auto n = static_cast<double>(problem.x.rows());
  VectorXd coefficients = near ? near->coefficients : VectorXd::Zero(width);
  const Cholesky* factor = near ? &near->information : nullptr;
  MatrixXd information;
  Cholesky own_factor;
  double previous = kInfinity;
  for (int step = 0; step < problem.most_steps(); ++step) {
    const ArrayXd p = problem.fitted(coefficients);
    const VectorXd score =
        problem.x.transpose() * (problem.weights * (problem.y - p)).matrix();
    VectorXd change;
    if (factor != nullptr) change = factor->solve(score);
    if (factor == nullptr || change.dot(score) > previous / 16) {
      information = problem.gram(problem.weights * p * (1 - p));
      own_factor = Cholesky(information, kLogisticPivot);
      factor = &own_factor;
      change = factor->solve(score);
    }
    problem.advance(coefficients, change);
    previous = change.dot(score);
    if (previous > 1e-16 * n) continue;
    if (factor != &own_factor) return coefficients;
    // With x orthonormal, a variance this large is that of fitted values
    // within about 1e-7 of 0 or 1.
    information.diagonal().array() += kLogisticPivot * n;
    const Cholesky ridged(information);
    for (Index j = 0; j < wanted.rows(); ++j) {
      if (n * ridged.forward(wanted.row(j)).squaredNorm() >
          1e7 * wanted.row(j).squaredNorm()) {
        throw Failure{Status::kSeparated, Stage::kOutcome};
      }
    }
    return coefficients;
  }
  throw Failure{Status::kNotConverged, Stage::kOutcome};
}

// The same from no start, with all that a jackknife needs of it.
inline LogisticFit fit_logistic(const LogisticProblem& problem,
                                const MatrixXd& wanted) {
  VectorXd coefficients = fit_logistic(problem, wanted, nullptr);
  const ArrayXd p = problem.fitted(coefficients);
  const ArrayXd weights = problem.weights * p * (1 - p);
  Cholesky information(problem.gram(weights), kLogisticPivot);
  ArrayXd deleted = deleted_residuals(problem.weights * (problem.y - p),
                                      weights * problem.spread(information));
  return {std::move(coefficients), std::move(information), std::move(deleted)};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_FIT_LOGISTIC_H_
