// The designs of a test, copied to its recorded rows. Power by deletion fits
// the test again to those.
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
  explicit Resample(const NullFit& fit) : test(fit.study.test) {
    for (Index i = 0; i < fit.n; ++i) {
      if (fit.rows.d[i] > 0) source_.push_back(i);
    }
    y = gather(fit.study.sample.y);
    copy_rows(test.propensity);
    copy_rows(test.outcome.design);
    if (test.outcome.log_variance) copy_rows(*test.outcome.log_variance);
    if (test.outcome.mean) wrap_mean(fit);
    test.flexible = fit.is_flexible() ? copy_of(*test.flexible) : nullptr;
  }
  Resample(const Resample&) = delete;
  Resample& operator=(const Resample&) = delete;

  // The values of the recorded rows, from those of all the fit's rows.
  ArrayXd gather(const double* values) const {
    ArrayXd out(source_.size());
    for (Index i = 0; i < out.size(); ++i) out[i] = values[source_[i]];
    return out;
  }
  // The reverse, with 0 for the rest of the n rows.
  ArrayXd scatter(const ArrayXd& values, Index n) const {
    ArrayXd out = ArrayXd::Zero(n);
    for (Index i = 0; i < values.size(); ++i) out[source_[i]] = values[i];
    return out;
  }

  TestSpecification test;
  ArrayXd y;

 private:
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

  // The user's mean has a value for every row of the fit, so its result is
  // copied as the designs are. A log-density has only the recorded rows.
  void wrap_mean(const NullFit& fit) {
    OutcomeSpecification& outcome = test.outcome;
    outcome.start = fit.models.outcome.coefficients;
    outcome.mean = [this, mean = std::move(outcome.mean)](
                       const VectorXd& parameters) -> VectorXd {
      return gather(mean(parameters).data());
    };
  }

  std::vector<Index> source_;
  std::map<const double*, ArrayXd> copies_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_INFER_RESAMPLE_H_
