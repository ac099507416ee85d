// What the flexible test knows of the propensity model's variables: their ranks
// or levels, so that it does not matter how they are scaled or coded.
#ifndef MARSCORE_CORE_TEST_FLEXIBLE_VARIABLES_H_
#define MARSCORE_CORE_TEST_FLEXIBLE_VARIABLES_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "../base/pages.h"
#include "../data/control.h"
#include "../data/ranks.h"

namespace marscore {

constexpr int kMostSplineDf = 8;

struct RankedVariable {
  // A factor, or a variable of two values, has each row's level in `score`,
  // counted from 0, and no `rank`. Any other has u = (rank - 1/2) / n in
  // `rank`, and the normal quantile of u in `score`.
  ArrayXd score;
  ArrayXd rank;
  Index values = 0;  // that are distinct
  Index width = 1;   // the columns that it brings to a product
  // For each number of degrees of freedom, the spline's distinct knots.
  std::array<std::vector<double>, kMostSplineDf + 1> knots;

  bool is_smooth() const { return rank.size() > 0; }
};

struct FlexibleTerms {
  // Columns to add to the propensity design, so that it spans each variable.
  std::vector<const double*> columns;
  std::vector<RankedVariable> variables;
  // The outcome model's columns that depend on a left-out variable.
  std::vector<const double*> left_out;
};

// Makes a RankedVariable of each column of n rows that it is given.
class Ranker {
 public:
  Ranker(Index n, const Control& control) : n_(n), control_(control) {}

  // A constant is passed over. So is a variable that ranks the rows as an
  // earlier one does, such as its logarithm: it is the same variable, written
  // otherwise.
  void add(const double* values, bool is_factor,
           std::vector<RankedVariable>& variables) {
    control_.poll();
    sorted_.sort(values, n_);
    const Index levels = sorted_.count_distinct();
    if (levels == 1) return;
    RankedVariable added = is_factor || levels == 2 ? as_levels() : as_ranks();
    added.values = levels;
    for (const RankedVariable& earlier : variables) {
      if (have_same_ranks(added, earlier)) return;
    }
    variables.push_back(std::move(added));
  }

 private:
  // Or the same levels, either way round. Ranks that differ do so by at least 1
  // / (2 n).
  bool have_same_ranks(const RankedVariable& a, const RankedVariable& b) const {
    const auto mirror = [this](double first, double second) {
      return std::abs(first + second - 1) * static_cast<double>(n_) < 0.25;
    };
    if (a.is_smooth() != b.is_smooth()) return false;
    const double* u = (a.is_smooth() ? a.rank : a.score).data();
    const double* v = (b.is_smooth() ? b.rank : b.score).data();
    return std::equal(u, u + n_, v) || std::equal(u, u + n_, v, mirror);
  }

  RankedVariable as_levels() const {
    RankedVariable variable;
    variable.score = new_column(n_);
    Index level = 0;
    sorted_.for_each_run([&](Index first, Index end) {
      for (Index i = first; i < end; ++i) {
        variable.score[sorted_[i].row] = static_cast<double>(level);
      }
      ++level;
    });
    variable.width = level - 1;
    return variable;
  }

  RankedVariable as_ranks() {
    RankedVariable variable;
    variable.rank = new_column(n_);
    variable.score = new_column(n_);
    if (untied_scores_.size() == 0) untied_scores_.setConstant(n_, kNaN);
    sorted_.for_each_run([&](Index first, Index end) {
      const double u =
          static_cast<double>(first + end) / static_cast<double>(2 * n_);
      double tied = kNaN;
      double& score = end - first == 1 ? untied_scores_[first] : tied;
      if (std::isnan(score)) score = control_.normal_quantile(u);
      for (Index i = first; i < end; ++i) {
        variable.rank[sorted_[i].row] = u;
        variable.score[sorted_[i].row] = score;
      }
    });
    for (int df = 1; df <= kMostSplineDf; ++df) {
      variable.knots[df] = spline_knots(variable.rank, df);
    }
    return variable;
  }

  // Equally spaced quantiles of the ranks, as R's quantile() has them.
  std::vector<double> spline_knots(const ArrayXd& rank, int df) const {
    const Index last = n_ - 1;
    const auto at = [&](Index i) {
      return rank[sorted_[std::min(i, last)].row];
    };
    std::vector<double> knots;
    for (Index j = 0; j <= df; ++j) {
      const Index below = last * j / df;
      const double beyond = static_cast<double>(last * j % df) / df;
      const double knot = at(below) + beyond * (at(below + 1) - at(below));
      if (knots.empty() || knot > knots.back()) knots.push_back(knot);
    }
    return knots;
  }

  Index n_;
  Control control_;
  SortedColumn sorted_;
  // The normal score at each position, which is the same for every variable
  // that has no tie there. NaN until one needs it.
  ArrayXd untied_scores_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_FLEXIBLE_VARIABLES_H_
