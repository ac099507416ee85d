// The basis B, in which the flexible test lets the propensity be any function
// of its variables. Beside the propensity model's own columns it has, for each
// numeric variable, its normal score and a natural cubic spline in its ranks.
// It also has the products of pairs of variables' normal scores and indicators.
// A tree (flexible_tree.h) may add the indicators of its leaves, and a surface
// for each set of variables that it finds to interact.
#ifndef MARSCORE_CORE_TEST_FLEXIBLE_BASIS_H_
#define MARSCORE_CORE_TEST_FLEXIBLE_BASIS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "../data/panel.h"
#include "../linalg/basis.h"
#include "../linalg/projection.h"
#include "flexible_variables.h"

namespace marscore {

// What a tree adds to the basis.
struct Adaptation {
  Groups leaves;
  std::set<std::set<Index>> interactions;  // positions of ordered variables
};

// How much of the full basis the data can bear.
struct FlexiblePlan {
  // 2 or more for a spline and the normal score, 1 for the normal score alone,
  // and 0 for neither.
  int df = 0;
  Index widest_product = 0;  // pairs that make more columns are left out
  int shapes = 0;            // that a number may bring to a surface
  Index columns = 0;         // that this adds
  bool reduced = false;
};

inline Index spline_columns(const RankedVariable& variable, int df) {
  if (!variable.is_smooth() || df < 2) return 0;
  return static_cast<Index>(variable.knots[df].size()) - 1;
}

// A surface has the products of one shape of each of its variables. With the
// normal score s and the centred rank u, a number's shapes are the first few of
// s, u, u^2, u^3 and s^2. There are fewer in a surface of more than two.
constexpr int kMostShapes = 5;

inline int shapes_of(const RankedVariable& variable, std::size_t members,
                     int most) {
  if (!variable.is_smooth() || members > 3) return std::min(most, 1);
  return members == 3 ? std::min(most, 2) : most;
}

// With m the smaller of the numbers missing and recorded, the splines have
// about m^(1/3) degrees of freedom. The basis may have 2 m columns, or one for
// every three rows if that is fewer, and may add at most kMostAdded to the
// `own`. To get there the surfaces' shapes go first, then the widest products,
// and then the knots.
inline FlexiblePlan plan_basis(const std::vector<RankedVariable>& variables,
                               const Adaptation& adaptation, Index own, Index n,
                               Index m) {
  constexpr Index kMostAdded = 400;
  const Index room = std::min(kMostAdded, std::min(2 * m, n / 3) - own);
  const auto curves = [&](int df) {
    Index count = 0;
    for (const RankedVariable& variable : variables) {
      count += Index{variable.is_smooth() && df > 0};
      count += spline_columns(variable, df);
    }
    return count;
  };
  const int wanted =
      std::clamp(static_cast<int>(std::lround(std::cbrt(m))), 2, kMostSplineDf);
  FlexiblePlan plan{wanted};
  while (plan.df > 0 && curves(plan.df) > room) --plan.df;
  plan.columns = curves(plan.df);
  plan.reduced = plan.columns < curves(wanted);

  std::map<Index, Index> product_columns;  // by the width of one product
  for (auto a = variables.begin(); a != variables.end(); ++a) {
    for (auto b = variables.begin(); b != a; ++b) {
      product_columns[a->width * b->width] += a->width * b->width;
    }
  }
  for (const auto& [width, count] : product_columns) {
    plan.reduced = plan.reduced || plan.columns + count > room;
    if (plan.reduced) break;
    plan.widest_product = width;
    plan.columns += count;
  }

  const auto surfaces = [&](int shapes) {
    Index count = 0;
    for (const std::set<Index>& members : adaptation.interactions) {
      Index product = 1;
      for (const Index j : members) {
        product *= shapes_of(variables[j], members.size(), shapes);
      }
      count += product;
    }
    return count;
  };
  plan.shapes = std::min(plan.df, kMostShapes);
  while (plan.shapes > 0 && plan.columns + surfaces(plan.shapes) > room) {
    --plan.shapes;
  }
  plan.columns += surfaces(plan.shapes);
  return plan;
}

class FlexibleBasis {
 public:
  // The span is judged on the rows with positive weight. The plan is that for a
  // study of `planned_n` rows, of which `planned_m` are of the rarer kind.
  FlexibleBasis(Design design, const FlexibleTerms& terms, Index n,
                const double* weights, Index planned_n, Index planned_m,
                const Control& control, Adaptation adaptation = {})
      : variables_(terms.variables),
        kernels_(*control.kernels),
        adaptation_(std::move(adaptation)) {
    design.columns.insert(design.columns.end(), terms.columns.begin(),
                          terms.columns.end());
    own_ = weighted_basis(design, n, weights, control);
    plan_ =
        plan_basis(variables_, adaptation_, own_.rank(), planned_n, planned_m);
  }

  Index rank() const { return own_.rank() + plan_.columns; }
  const Basis& own() const { return own_; }
  const FlexiblePlan& plan() const { return plan_; }
  // Their indicators belong to the basis, but not to rank() or load().
  const Groups& leaves() const { return adaptation_.leaves; }

  void load(Rows rows, Panel& panel) const {
    own_.load(rows, panel);
    Values score;
    Values other;
    for (auto a = variables_.begin(); a != variables_.end(); ++a) {
      read(a->score.data(), rows, 0, kernels_, score);
      if (a->is_smooth() && plan_.df > 0) panel.append() = score;
      if (spline_columns(*a, plan_.df) > 0) append_spline(*a, rows, panel);
      for (auto b = variables_.begin(); plan_.widest_product > 0 && b != a;
           ++b) {
        if (a->width * b->width > plan_.widest_product) continue;
        read(b->score.data(), rows, 0, kernels_, other);
        append_products(*a, score, *b, other, panel);
      }
    }
    for (const std::set<Index>& members : adaptation_.interactions) {
      append_surface(members, members.begin(), Values::Ones(rows.padded), rows,
                     panel);
    }
  }

 private:
  // With knots t_0 ... t_K and c_j = (u - t_j)+^3 / (t_K - t_j), the natural
  // splines on [t_0, t_K] are spanned by 1, u and the c_j - c_(j+1).
  void append_spline(const RankedVariable& variable, Rows rows,
                     Panel& panel) const {
    const std::vector<double>& knots = variable.knots[plan_.df];
    Values u;
    read(variable.rank.data(), rows, 0, kernels_, u);
    panel.append() = u - 0.5;
    Values cube;
    Values previous;
    for (std::size_t j = 0; j + 1 < knots.size(); ++j) {
      cube = (u - knots[j]).max(0).cube() * (1 / (knots.back() - knots[j]));
      if (j > 0) panel.append() = previous - cube;
      previous = cube;
    }
  }

  // `product` has a shape of each member before the `next`. Every shape is odd
  // or even, so that reversing a variable leaves the span alone.
  void append_surface(const std::set<Index>& members,
                      std::set<Index>::const_iterator next,
                      const Values& product, Rows rows, Panel& panel) const {
    if (next == members.end()) {
      panel.append() = product;
      return;
    }
    const RankedVariable& variable = variables_[*next];
    Values s;
    Values u;
    read(variable.score.data(), rows, 0, kernels_, s);
    read(variable.is_smooth() ? variable.rank.data() : nullptr, rows, 0,
         kernels_, u);
    u = 2 * u - 1;
    if (!variable.is_smooth()) s = 2 * s - 1;
    const std::array<Values, kMostShapes> shapes{s, u, u.square(), u.cube(),
                                                 s.square()};
    for (int j = 0; j < shapes_of(variable, members.size(), plan_.shapes);
         ++j) {
      append_surface(members, std::next(next), product * shapes[j], rows,
                     panel);
    }
  }

  // The level 0 is the reference, so one of two levels is its own indicator.
  static void append_products(const RankedVariable& a, const Values& a_score,
                              const RankedVariable& b, const Values& b_score,
                              Panel& panel) {
    if (a.width * b.width == 1) {
      panel.append() = a_score * b_score;
      return;
    }
    const auto factor = [](const RankedVariable& variable, const Values& score,
                           Index level) -> Values {
      if (variable.width == 1) return score;
      return (score == static_cast<double>(level)).cast<double>();
    };
    for (Index i = 1; i <= a.width; ++i) {
      const Values left = factor(a, a_score, i);
      for (Index j = 1; j <= b.width; ++j) {
        panel.append() = left * factor(b, b_score, j);
      }
    }
  }

  const std::vector<RankedVariable>& variables_;
  const Kernels& kernels_;
  Adaptation adaptation_;
  Basis own_;
  FlexiblePlan plan_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_FLEXIBLE_BASIS_H_
