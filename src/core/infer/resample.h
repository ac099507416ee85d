// The designs of a test, copied to a selection of its recorded rows in which a
// row may repeat. Power by deletion fits the test again to such copies.
#ifndef MARSCORE_CORE_INFER_RESAMPLE_H_
#define MARSCORE_CORE_INFER_RESAMPLE_H_

#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "../test/null_fit.h"

namespace marscore {

class Resample {
 public:
  // Row i is a copy of the fit's row `source[i]`, with or without its outcome.
  Resample(const NullFit& fit, std::vector<Index> source,
           const std::vector<bool>& recorded)
      : test(fit.study.test), source_(std::move(source)) {
    y = gather(fit.study.sample.y, source_);
    for (Index i = 0; i < y.size(); ++i) {
      if (!recorded[i]) y[i] = kNaN;
    }
    copy_rows(test.propensity);
    copy_rows(test.outcome.design);
    if (test.outcome.log_variance) copy_rows(*test.outcome.log_variance);
    if (test.outcome.mean) wrap_functions(fit, recorded);
    test.flexible = fit.is_flexible() ? copy_of(*test.flexible) : nullptr;
  }
  Resample(const Resample&) = delete;
  Resample& operator=(const Resample&) = delete;

  // Gives each copy the value of its row.
  ArrayXd gather(const double* values) const { return gather(values, source_); }
  // Gives each of the fit's n rows the total of the values of its copies.
  ArrayXd add_by_source(const ArrayXd& values, Index n) const {
    ArrayXd totals = ArrayXd::Zero(n);
    for (Index i = 0; i < values.size(); ++i) totals[source_[i]] += values[i];
    return totals;
  }

  TestSpecification test;
  ArrayXd y;

 private:
  static ArrayXd gather(const double* values, const std::vector<Index>& rows) {
    ArrayXd out(rows.size());
    for (Index i = 0; i < out.size(); ++i) out[i] = values[rows[i]];
    return out;
  }

  // Points a column at its copy. Designs that share a column share the copy.
  void copy_rows(const double*& column) {
    if (column == nullptr) return;
    const auto [copy, is_new] = copies_.try_emplace(column);
    if (is_new) copy->second = gather(column);
    column = copy->second.data();
  }
  void copy_rows(Design& design) {
    for (const double*& column : design.columns) copy_rows(column);
    copy_rows(design.offset);
  }

  std::shared_ptr<const FlexibleTerms> copy_of(const FlexibleTerms& terms) {
    auto copy = std::make_shared<FlexibleTerms>();
    copy->columns = terms.columns;
    for (const double*& column : copy->columns) copy_rows(column);
    for (const RankedVariable& variable : terms.variables) {
      copy->variables.push_back(
          {gather(variable.score.data()),
           variable.is_smooth() ? gather(variable.rank.data()) : ArrayXd(),
           variable.values, variable.width, variable.knots});
    }
    return copy;
  }

  // The user's functions know only the original rows, so their results are
  // copied as the designs are. The mean has a value for each row of the fit,
  // and the log-density one for each of its recorded rows.
  void wrap_functions(const NullFit& fit, const std::vector<bool>& recorded) {
    const auto picking = [](RowFunction function, std::vector<Index> rows) {
      return [function = std::move(function),
              rows = std::move(rows)](const VectorXd& parameters) -> VectorXd {
        return gather(function(parameters).data(), rows);
      };
    };
    OutcomeSpecification& outcome = test.outcome;
    outcome.start = fit.models.outcome.coefficients;
    outcome.mean = picking(outcome.mean, source_);
    if (!outcome.log_density) return;
    std::vector<Index> earlier(fit.n, 0);  // recorded rows before each
    for (Index i = 1; i < fit.n; ++i) {
      earlier[i] = earlier[i - 1] + Index{fit.rows.d[i - 1] > 0};
    }
    std::vector<Index> positions;
    for (std::size_t i = 0; i < source_.size(); ++i) {
      if (recorded[i]) positions.push_back(earlier[source_[i]]);
    }
    outcome.log_density = picking(outcome.log_density, std::move(positions));
  }

  std::vector<Index> source_;
  std::map<const double*, ArrayXd> copies_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_RESAMPLE_H_
