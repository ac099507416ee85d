// S1 and S2 for dropout: the test of score.h on the rows of all the visits.
//
// The propensity model is shared, and its design has an intercept for each
// visit. The outcome model has its own coefficients at each visit, so it is
// fitted one visit at a time, and no design of visits by columns is formed.
#ifndef MARSCORE_CORE_TEST_STACKED_H_
#define MARSCORE_CORE_TEST_STACKED_H_

#include <cmath>
#include <vector>

#include "visits.h"

namespace marscore {

class StackedFit {
 public:
  // The caller owns `of`. Throws a Failure if there is no test.
  explicit StackedFit(const VisitStudy& of) : trial(of) {
    const Study& study = trial.study;
    rows = NullRows::in(storage_, study.sample.n);
    fit_means();
    if (study.test.method == Method::kS1) fit_dispersions();
    propensity = PropensityFitter(study.test.propensity, study.test.link,
                                  study.sample, study.control)
                     .fit();
    std::vector<Stratum> strata;
    strata.reserve(outcomes.size());
    for (std::size_t t = 0; t < outcomes.size(); ++t) {
      strata.push_back({outcomes[t], problems_[t], trial.visits[t].first});
    }
    score = Scorer(propensity, strata).compute(study.test.method, rows);
    // A part with no information holds only rounding error.
    if (score.propensity.variance == 0) {
      view(rows.propensity_term) = 0;
      view(rows.r) = 0;
    }
    if (score.outcome.variance == 0) view(rows.outcome_term) = 0;
  }
  StackedFit(const StackedFit&) = delete;
  StackedFit& operator=(const StackedFit&) = delete;

  Eigen::Map<ArrayXd> view(double* column) const {
    return {column, trial.study.sample.n};
  }

  PooledScore pooled() const {
    PooledScore all(trial);
    all.variance = all.information = score.variance();
    all.terms = view(rows.propensity_term) + view(rows.outcome_term);
    all.note_limits(propensity, 0);
    all.visits.front().propensity_coefficients =
        propensity.design_coefficients();
    for (Index t = 0; t < all.scores.size(); ++t) {
      const Visit visit = trial.visits[t];
      all.scores[t] = all.terms.segment(visit.first, visit.n).sum();
      all.visits[t].outcome_coefficients = design_coefficients(outcomes[t]);
      all.at_boundary = all.at_boundary || outcomes[t].at_boundary;
    }
    return all;
  }

  const VisitStudy& trial;
  NullRows rows;  // of which k, d and y are not written
  PropensityModel propensity;
  std::vector<OutcomeModel> outcomes;  // of each visit
  Score score;

 private:
  // Calls work(t) for each visit, and names the visit in any Failure.
  template <typename Work>
  void for_each_visit(Work work) const {
    for (Index t = 0; t < static_cast<Index>(trial.visits.size()); ++t) {
      try {
        work(t);
      } catch (Failure& failure) {
        failure.column = t;
        throw;
      }
    }
  }

  // The weighted mean of term(y, mean) over the recorded rows of all visits.
  template <typename Term>
  double overall_mean(Term term) const {
    double sum = 0;
    double weight = 0;
    for_each_visit([&](Index t) {
      // The first entry of the Gram matrix is the recorded rows' total weight.
      const double total = outcomes[t].predictor.basis.gram()(0, 0);
      sum += total * recorded_mean(outcomes[t], problems_[t], term);
      weight += total;
    });
    return sum / weight;
  }

  void fit_means() {
    const Study& study = trial.study;
    const OutcomeSpecification& outcome = study.test.outcome;
    Family family = outcome.family;
    const bool estimate_size = std::isnan(family.size);
    if (estimate_size) family.size = kInfinity;
    for_each_visit([&](Index t) {
      const Visit visit = trial.visits[t];
      MeanProblem& problem = problems_.emplace_back(
          visit.of(study.sample), Stage::kOutcome, study.control);
      // Only a perfect fit at every visit leaves nothing to test.
      problem.may_fit_perfectly = true;
      outcomes.push_back(fit_glm(visit.of(outcome.design), family, problem));
      outcomes.back().dispersion = outcome.dispersion;
    });
    if (!estimate_size) return;
    const auto refit_at = [&](double size) {
      for_each_visit([&](Index t) {
        outcomes[t].family.size = size;
        refine_glm(problems_[t], outcomes[t]);
      });
    };
    fit_negative_binomial_size([&](auto term) { return overall_mean(term); },
                               refit_at, study.control);
  }

  // By maximum likelihood, where that is not what the Scorer would estimate.
  void fit_dispersions() {
    const Variance& variance = *trial.study.test.outcome.family.variance;
    if (trial.dispersion_by_visit) {
      const auto squared_error = [](double y, double mean) {
        return square(y - mean);
      };
      for_each_visit([&](Index t) {
        outcomes[t].dispersion =
            recorded_mean(outcomes[t], problems_[t], squared_error);
      });
    } else if (variance.dispersion != nullptr) {
      const double shared =
          variance.dispersion(overall_mean(variance.deviance));
      for (OutcomeModel& outcome : outcomes) outcome.dispersion = shared;
    }
  }

  MatrixXd storage_;
  std::vector<MeanProblem> problems_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_STACKED_H_
