// R's entry points to the score test of one outcome or of dropout, its null fit
// and its diagnosis.
#include <Rcpp.h>

#include <utility>
#include <vector>

#include "convert_problem.h"
#include "core/data/codes.h"
#include "core/infer/diagnosis.h"
#include "core/infer/visit_diagnosis.h"
#include "core/linalg/clusters.h"
#include "core/test/score_test.h"

namespace {

using marscore::as_r_logical;
using marscore::as_r_vector;
using marscore::held;
using marscore::Index;
using marscore::NullFit;
using Rcpp::Named;

Rcpp::NumericVector both(double first, double second) {
  return Rcpp::NumericVector::create(first, second);
}

Rcpp::List pack(const marscore::NullModels& models) {
  const marscore::Score& score = models.score;
  const marscore::OutcomeModel& outcome = models.outcome;
  Rcpp::List packed = Rcpp::List::create(
      Named("scores") = both(score.propensity.score, score.outcome.score),
      Named("variances") =
          both(score.propensity.variance, score.outcome.variance),
      Named("propensity_coefficients") =
          as_r_vector(models.propensity.design_coefficients()),
      Named("outcome_coefficients") = as_r_vector(outcome.coefficients),
      Named("dispersion") = score.dispersion,
      Named("at_boundary") = outcome.at_boundary,
      Named("is_perfect") = score.is_perfect);
  if (outcome.family.variance == &marscore::kNegativeBinomialVariance) {
    packed.push_back(outcome.family.size, "size");
  }
  if (outcome.dispersion_coefficients.size() > 0) {
    packed.push_back(as_r_vector(outcome.dispersion_coefficients),
                     "dispersion_coefficients");
  }
  if (const auto& offset = models.propensity.limit_offset) {
    packed.push_back(as_r_logical(offset->array() == marscore::kAtLimit),
                     "at_limit");
    packed.push_back(as_r_vector(models.propensity.limit_direction),
                     "limit_direction");
  }
  return packed;
}

Rcpp::NumericVector pack(const marscore::Diagnosis& diagnosis) {
  Rcpp::NumericVector packed;
  for (const auto& [name, value] : diagnosis.figures()) {
    packed.push_back(value, name);
  }
  return packed;
}

Rcpp::List pack(const marscore::DiagnosedVisits& test) {
  const marscore::PooledScore& pooled = test.pooled;
  const marscore::VisitFigures& figures = test.figures;
  Rcpp::CharacterVector idle;
  Rcpp::List outcome;
  Rcpp::List propensity;
  for (const marscore::VisitScore& visit : pooled.visits) {
    idle.push_back(visit.idle ? name_of(*visit.idle, marscore::kStatuses) : "");
    outcome.push_back(as_r_vector(visit.outcome_coefficients));
    propensity.push_back(as_r_vector(visit.propensity_coefficients));
  }
  return Rcpp::List::create(
      Named("idle") = idle, Named("scores") = as_r_vector(pooled.scores),
      Named("variance") = pooled.variance,
      Named("information") = pooled.information,
      Named("terms") = as_r_vector(pooled.terms), Named("outcome") = outcome,
      Named("propensity") = propensity,
      Named("at_limit") = as_r_logical(pooled.at_limit),
      Named("at_boundary") = pooled.at_boundary,
      Named("is_perfect") = pooled.is_perfect,
      Named("left_out") = as_r_logical(pooled.left_out),
      Named("figures") = Rcpp::List::create(
          Named("propensity_share") = figures.propensity_share,
          Named("has_excluded") = figures.has_excluded ? 1.0 : 0.0,
          Named("agreement") = figures.agreement.statistic,
          Named("agreement_df") = static_cast<double>(figures.agreement.df),
          Named("rao_scott") = figures.agreement.is_rao_scott ? 1.0 : 0.0,
          Named("reduced") = figures.reduced,
          Named("pattern_share") = figures.pattern_share));
}

marscore::DiagnosisRequest as_request(SEXP request) {
  return {Rf_asReal(marscore::field(request, "strong_gamma")),
          Rf_asReal(marscore::field(request, "check_beyond"))};
}

}  // namespace

// The fits, and the `scores` and `variances` of the two parts. Under a design
// it adds the rows' contributions to each, as `terms`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_score_test(SEXP problem) {
  const marscore::Study study = marscore::as_study(problem);
  const Index n = study.sample.n;
  const bool is_flexible = study.test.method == marscore::Method::kFlexible;
  Rcpp::NumericMatrix terms(study.design ? static_cast<int>(n) : 0, 2);
  Eigen::MatrixXd storage(is_flexible ? n : 0, 3);
  marscore::RowOutput rows;
  if (is_flexible) {
    marscore::prefer_large_pages(storage.data(),
                                 storage.size() * sizeof(double));
    rows.weight = &storage(0, 0);
    rows.deviation = &storage(0, 1);
    rows.r = &storage(0, 2);
  } else if (study.design) {
    rows = {terms.begin(), terms.begin() + n};
  }
  return marscore::with_status([&] {
    marscore::NullModels models = marscore::fit_null_models(
        study.test, study.sample, study.control, rows);
    bool reduced = false;
    if (is_flexible) {
      const marscore::FlexibleScore flexible = marscore::run_flexible_test(
          study.test, models, n, rows, {}, study.control);
      const Eigen::ArrayXd psi = flexible.terms();
      models.score.propensity = {flexible.score, psi.square().sum()};
      models.score.outcome = {};
      reduced = flexible.plan.reduced;
      std::copy_n(psi.data(), terms.nrow(), terms.begin());
    }
    Rcpp::List packed = pack(models);
    if (study.design) packed.push_back(terms, "terms");
    if (reduced) packed.push_back(true, "reduced");
    return packed;
  });
}

// The test of dropout: the fields of a PooledScore, and its `figures`. The rows
// of `problem` are in order of visit, and `counts` has each visit's number.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_dropout_test(SEXP problem, const Rcpp::IntegerVector& counts) {
  const marscore::VisitStudy trial = marscore::as_visit_study(problem, counts);
  return marscore::with_status(
      [&] { return pack(marscore::test_visits(trial)); });
}

// A NullFit: its `handle`, its `rows`, and what R reads of it.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_null_fit(SEXP problem) {
  marscore::Study study = marscore::as_study(problem);
  marscore::NullRows storage;
  Rcpp::List rows;
  for (const auto& [name, slot] : storage.slots()) {
    Rcpp::NumericVector values(Rcpp::no_init(study.sample.n));
    *slot = values.begin();
    rows.push_back(values, name);
  }
  return marscore::with_status([&] {
    const Rcpp::RObject handle = marscore::new_handle<NullFit>(
        Rcpp::List::create(problem, rows), std::move(study), storage);
    const NullFit& fit = held<NullFit>(handle);
    const marscore::OutcomeModel& outcome = fit.models.outcome;
    const marscore::Tally& first = fit.propensity_part;
    const marscore::Tally& second = fit.outcome_part;
    return Rcpp::List::create(
        Named("handle") = handle, Named("rows") = rows,
        Named("models") = pack(fit.models), Named("centre") = fit.centre,
        Named("scale") = fit.scale, Named("mean_weight") = fit.mean_weight,
        Named("binary") = fit.models.profile.binary,
        Named("scores") = both(first.score, second.score),
        Named("variances") = both(first.variance, second.variance),
        Named("information") = fit.whole.information,
        Named("variance") = fit.whole.variance,
        Named("gradient") = marscore::as_r_matrix(
            outcome.tangent ? outcome.tangent->gradient : Eigen::MatrixXd()),
        Named("influence") =
            marscore::as_r_matrix(outcome.parameter_influence));
  });
}

// The flexible test's r, deviation and terms for each row of a NullFit.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_flexible_rows(SEXP fit) {
  return marscore::with_status([&] {
    const marscore::FlexibleScore& test = held<NullFit>(fit).flexible();
    const marscore::Tally tally = held<NullFit>(fit).flexible_tally();
    return Rcpp::List::create(Named("r") = as_r_vector(test.r),
                              Named("deviation") = as_r_vector(test.deviation),
                              Named("terms") = as_r_vector(test.terms()),
                              Named("score") = tally.score,
                              Named("information") = tally.information,
                              Named("variance") = tally.variance);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_diagnose(SEXP fit, SEXP request) {
  return pack(marscore::diagnose(held<NullFit>(fit), as_request(request)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector core_excluded_columns(SEXP fit) {
  return as_r_logical(excluded_columns(held<NullFit>(fit)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_local_drift(SEXP fit) {
  const marscore::LocalDrift local = marscore::local_drift(held<NullFit>(fit));
  return Rcpp::List::create(Named("drift") = local.drift,
                            Named("assumed") = local.variance_assumed);
}

// [[Rcpp::export(rng = false)]]
SEXP core_deletion(SEXP fit) {
  return marscore::new_handle<marscore::Deletion>(fit, held<NullFit>(fit));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_deletion_moments(SEXP deletion, double gamma) {
  const auto law = held<marscore::Deletion>(deletion).at(gamma);
  return Rcpp::NumericVector::create(
      Named("shift") = law.shift, Named("spread") = law.spread,
      Named("skewness") = law.skewness, Named("kurtosis") = law.kurtosis);
}

// The statistic and the diagnosis for some columns of `y`, counted from 1, as
// the rows of a matrix. They are NA where the test failed or stopped at a
// limit, since R has to word those.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_screen(SEXP problem, const Rcpp::NumericMatrix& y,
                                const Rcpp::IntegerVector& columns,
                                SEXP request) {
  const Index n = y.nrow();
  marscore::Study study = marscore::as_study(problem, nullptr, n);
  Eigen::MatrixXd storage;
  const marscore::NullRows rows = marscore::NullRows::in(storage, n);
  Rcpp::NumericVector fields = pack(marscore::Diagnosis());
  fields.push_front(0, "z");
  Rcpp::NumericMatrix found(static_cast<int>(columns.size()),
                            static_cast<int>(fields.size()));
  found.fill(NA_REAL);
  Rcpp::colnames(found) = Rcpp::as<Rcpp::CharacterVector>(fields.names());
  for (int i = 0; i < found.nrow(); ++i) {
    if (i % 16 == 0) study.control.poll();
    study.sample.y = y.begin() + (columns[i] - 1) * n;
    try {
      const NullFit fit(study, rows);
      if (fit.models.propensity.limit_offset ||
          fit.models.outcome.at_boundary || fit.models.score.is_perfect) {
        continue;
      }
      const marscore::Tally tally = fit.tally();
      const auto figures = diagnose(fit, as_request(request)).figures();
      int j = 0;
      found(i, j++) = tally.score / std::sqrt(tally.variance);
      for (const auto& figure : figures) found(i, j++) = figure.value;
    } catch (const marscore::Failure&) {
      continue;
    }
  }
  return found;
}

// For each column of `y` in turn: the number recorded, the smallest, the
// largest, and whether all are 0 or 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_profile(SEXP y) {
  const Index n = Rf_nrows(y);
  const Index columns = Rf_ncols(y);
  const double* values = marscore::doubles(y, n * columns);
  Rcpp::NumericVector found(4 * columns);
  for (Index j = 0; j < columns; ++j) {
    const marscore::OutcomeProfile profile =
        marscore::fastest_kernels()->profile(values + j * n, n);
    found[4 * j] = profile.recorded;
    found[4 * j + 1] = profile.smallest;
    found[4 * j + 2] = profile.largest;
    found[4 * j + 3] = profile.binary ? 1 : 0;
  }
  return found;
}

// A list of the likely missing-value codes in each column of the integer or
// double `x`, or NULL if no column has any.
// [[Rcpp::export(rng = false)]]
SEXP core_codes(SEXP x, bool is_covariate) {
  const Index n = Rf_nrows(x);
  const Index columns = Rf_ncols(x);
  const double reach =
      is_covariate ? marscore::kCovariateReach : marscore::kOutcomeReach;
  Rcpp::RObject found;
  for (Index j = 0; j < columns; ++j) {
    std::vector<double> codes;
    if (TYPEOF(x) == INTSXP) {
      codes = marscore::find_codes(INTEGER_RO(x) + j * n, n, NA_INTEGER, reach);
    } else {
      const double* values = marscore::doubles(x, n * columns) + j * n;
      const marscore::OutcomeProfile profile =
          marscore::fastest_kernels()->profile(values, n);
      if (profile.binary) continue;
      codes = marscore::find_codes([values](Index i) { return values[i]; }, n,
                                   profile.smallest, profile.largest, reach);
    }
    if (codes.empty()) continue;
    if (found.isNULL()) found = Rf_allocVector(VECSXP, columns);
    SET_VECTOR_ELT(found, j, Rcpp::wrap(codes));
  }
  return found;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_cluster_covariance(const Rcpp::NumericMatrix& terms,
                                            SEXP cluster) {
  return marscore::as_r_matrix(marscore::cluster_covariance(
      {terms.begin(), terms.nrow(), terms.ncol()},
      Rf_isNull(cluster) ? nullptr : INTEGER_RO(cluster)));
}

// [[Rcpp::export(rng = false)]]
bool core_has_avx2() { return marscore::avx2_kernels() != nullptr; }
