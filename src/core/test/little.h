// Little's (1988) test of MCAR, with the normal mean and covariance from EM.
//
// The E step is that of the model for repeated measures. The M step and the
// loop are not: these variables have no order in which rows drop out, and the
// test needs the covariance itself, where that model has a chain of
// regressions.
#ifndef MARSCORE_CORE_TEST_LITTLE_H_
#define MARSCORE_CORE_TEST_LITTLE_H_

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../fit/conditional_normal.h"

namespace marscore {

struct LittleResult {
  double statistic = 0;
  double df = 0;
  int patterns = 0;
  int iterations = 0;
};

namespace little {

// A variance given the other columns below this counts as zero.
constexpr double kSingularVariance = 1e-8;

// While the covariance collapses, its entries settle long before its
// determinant does, so convergence asks for both.
constexpr double kLogDeterminantTolerance = 1e-6;

// The rows that lack the same variables, reduced to what EM needs of them.
struct Pattern {
  std::vector<Index> missing;
  double count = 0;
  VectorXd mean;
  MatrixXd spread;  // the rows' deviations from `mean`, condensed()
};

// Entries of `mean` and `spread` for the missing variables are zero.
inline Pattern summarise(const Eigen::Ref<const MatrixXd>& data,
                         const std::vector<Index>& rows,
                         const std::vector<Index>& missing) {
  const Index size = static_cast<Index>(rows.size());
  const Index p = data.cols();
  MatrixXd block(size, p);
  for (Index i = 0; i < size; ++i) block.row(i) = data.row(rows[i]);
  for (const Index j : missing) block.col(j).setZero();

  Pattern pattern{missing, static_cast<double>(size),
                  block.colwise().mean().transpose(), MatrixXd(p, 0)};
  block.rowwise() -= pattern.mean.transpose();
  if (size > 1) pattern.spread = condensed(std::move(block));
  return pattern;
}

inline std::vector<Pattern> find_patterns(
    const Eigen::Ref<const MatrixXd>& data) {
  std::map<std::vector<Index>, std::vector<Index>> rows_lacking;
  std::vector<Index> missing;
  for (Index i = 0; i < data.rows(); ++i) {
    missing.clear();
    for (Index j = 0; j < data.cols(); ++j) {
      if (std::isnan(data(i, j))) missing.push_back(j);
    }
    rows_lacking[missing].push_back(i);
  }
  std::vector<Pattern> patterns;
  patterns.reserve(rows_lacking.size());
  for (const auto& [lacking, rows] : rows_lacking) {
    patterns.push_back(summarise(data, rows, lacking));
  }
  return patterns;
}

struct Step {
  VectorXd mean;
  MatrixXd covariance;
  double statistic;  // At the estimates from which the step was taken.
};

// One step of EM. A pattern's mean deviation x, once completed, has
// x' K x = x_o' inverse(Sigma_oo) x_o, which is its term in Little's statistic.
inline Step em_step(const std::vector<Pattern>& patterns, const VectorXd& mean,
                    const MatrixXd& precision, double n) {
  const Index p = mean.size();
  Index width = 0;
  for (const Pattern& pattern : patterns) width += 1 + pattern.spread.cols();

  MatrixXd completed(p, width);
  MatrixXd scatter = MatrixXd::Zero(p, p);
  VectorXd shift = VectorXd::Zero(p);
  VectorXd scaled(p);
  ConditionalNormal law(p);
  double statistic = 0;
  Index start = 0;
  for (const Pattern& pattern : patterns) {
    auto block = completed.middleCols(start, 1 + pattern.spread.cols());
    start += block.cols();
    const double root_count = std::sqrt(pattern.count);
    block.col(0) = root_count * (pattern.mean - mean);
    block.rightCols(pattern.spread.cols()) = pattern.spread;
    for (const Index j : pattern.missing) block(j, 0) = 0;
    law.condition(precision, pattern.missing);
    law.add_covariance(pattern.count, scatter);
    for (Index j = 0; j < block.cols(); ++j) {
      const double* mean_of_missing = law.means(block.col(j)).data();
      for (const Index at : pattern.missing) block(at, j) = *mean_of_missing++;
    }
    shift += (root_count / n) * block.col(0);
    scaled.noalias() = precision * block.col(0);
    statistic += scaled.dot(block.col(0));
  }
  scatter.noalias() += completed * completed.transpose();
  return {mean + shift, scatter / n - shift * shift.transpose(), statistic};
}

}  // namespace little

// `data` has NaN for a missing value and no wholly missing row, and each column
// has mean 0 and variance 1 where it is recorded. EM stops when no mean or
// covariance moves by `tolerance`. `poll` is called once an iteration, and may
// throw to abandon the fit. Throws a Failure.
inline LittleResult little_test(const Eigen::Ref<const MatrixXd>& data,
                                double tolerance, int max_iterations,
                                const std::function<void()>& poll) {
  const Index p = data.cols();
  const std::vector<little::Pattern> patterns = little::find_patterns(data);

  LittleResult result;
  result.patterns = static_cast<int>(patterns.size());
  result.df = -static_cast<double>(p);
  for (const little::Pattern& pattern : patterns) {
    result.df += static_cast<double>(p - pattern.missing.size());
  }
  if (result.df == 0) throw Failure{Status::kNoInformation};

  little::Step current{VectorXd::Zero(p), MatrixXd::Identity(p, p), 0};
  MatrixXd precision = current.covariance;
  double log_determinant = 0;
  while (result.iterations < max_iterations) {
    poll();
    ++result.iterations;
    little::Step next = little::em_step(patterns, current.mean, precision,
                                        static_cast<double>(data.rows()));
    const double change =
        std::max((next.mean - current.mean).cwiseAbs().maxCoeff(),
                 (next.covariance - current.covariance).cwiseAbs().maxCoeff());
    current = std::move(next);

    // The diagonal of the precision holds 1 / (variance given the others).
    const Eigen::LLT<MatrixXd> root(current.covariance);
    if (root.info() == Eigen::Success) {
      precision = root.solve(MatrixXd::Identity(p, p));
    }
    Index worst = 0;
    const double largest = precision.diagonal().maxCoeff(&worst);
    if (root.info() != Eigen::Success ||
        largest * little::kSingularVariance > 1) {
      throw failure_in(Status::kSingular, worst);
    }

    const double previous = std::exchange(
        log_determinant, 2 * root.matrixLLT().diagonal().array().log().sum());
    if (change < tolerance && std::abs(log_determinant - previous) <
                                  little::kLogDeterminantTolerance) {
      result.statistic = current.statistic;
      return result;
    }
  }
  throw Failure{Status::kNotConverged};
}

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_LITTLE_H_
