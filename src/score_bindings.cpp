// R's entry points to the score test.
#include <Rcpp.h>

#include <array>
#include <string>
#include <utility>

#include "convert.h"
#include "core/clusters.h"
#include "core/score_test.h"

namespace {

using marscore::Index;
using marscore::RowOutput;

Rcpp::NumericMatrix as_r_matrix(const Eigen::MatrixXd& matrix) {
  return {static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()),
          matrix.data()};
}

// Allocates the vectors that the core fills for each row.
Rcpp::List attach_rows(Index n, RowOutput& output) {
  const std::array<std::pair<const char*, double**>, 10> slots{{
      {"probability", &output.probability},
      {"tilt", &output.tilt},
      {"weight", &output.weight},
      {"deviation", &output.deviation},
      {"mean", &output.mean},
      {"residual", &output.residual},
      {"slope", &output.slope},
      {"variance", &output.variance},
      {"r", &output.r},
      {"q", &output.q},
  }};
  Rcpp::List rows;
  for (const auto& [name, slot] : slots) {
    Rcpp::NumericVector values(n);
    *slot = values.begin();
    rows.push_back(values, name);
  }
  return rows;
}

Rcpp::List pack(const marscore::Failure& failure) {
  return Rcpp::List::create(
      Rcpp::Named("status") = marscore::name_of(failure.status),
      Rcpp::Named("stage") = marscore::name_of(failure.stage),
      Rcpp::Named("direction") = marscore::as_r_vector(failure.direction));
}

Rcpp::List pack(const marscore::TestResult& result) {
  using marscore::as_r_vector;
  using Rcpp::Named;
  const marscore::Score& score = result.score;
  const marscore::Predictor& propensity = result.propensity.predictor;
  const marscore::OutcomeModel& outcome = result.outcome;
  return Rcpp::List::create(
      Named("status") = "ok",
      Named("scores") = Rcpp::NumericVector::create(score.propensity.score,
                                                    score.outcome.score),
      Named("variances") = Rcpp::NumericVector::create(
          score.propensity.variance, score.outcome.variance),
      Named("propensity_coefficients") =
          as_r_vector(propensity.basis.on_design(propensity.coefficients)),
      Named("outcome_coefficients") = as_r_vector(outcome.coefficients),
      Named("dispersion") = score.dispersion,
      Named("at_boundary") = outcome.at_boundary);
}

// What only some models have.
void add_particulars(const marscore::TestResult& result, Rcpp::List& packed) {
  using marscore::as_r_vector;
  const marscore::OutcomeModel& outcome = result.outcome;
  if (outcome.family.variance == marscore::Variance::kNegativeBinomial) {
    packed.push_back(outcome.family.size, "size");
  }
  if (outcome.dispersion_coefficients.size() > 0) {
    packed.push_back(as_r_vector(outcome.dispersion_coefficients),
                     "dispersion_coefficients");
  }
  if (const auto& offset = result.propensity.limit_offset) {
    Rcpp::LogicalVector rows(offset->size());
    for (Index i = 0; i < offset->size(); ++i) {
      rows[i] = static_cast<int>((*offset)[i] == marscore::kAtLimit);
    }
    packed.push_back(rows, "at_limit");
    packed.push_back(as_r_vector(result.propensity.limit_direction),
                     "limit_direction");
  }
}

}  // namespace

// `detail` is 0 for the totals, 1 to add each row's terms of the score, and 2
// to add every quantity of each row.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_score_test(SEXP problem, int detail) {
  SEXP y = marscore::field(problem, "y");
  const Index n = Rf_xlength(y);
  const marscore::Sample sample{
      n, marscore::doubles(y, n),
      marscore::doubles(marscore::field(problem, "weights"), n)};
  RowOutput output;
  Rcpp::RObject terms;
  Rcpp::RObject rows;
  if (detail > 0) {
    terms = Rcpp::NumericMatrix(static_cast<int>(n), 2);
    output.propensity_term = REAL(terms);
    output.outcome_term = output.propensity_term + n;
  }
  if (detail > 1) rows = attach_rows(n, output);

  const marscore::TestResult result = marscore::run_score_test(
      marscore::as_specification(problem, n), sample,
      marscore::as_control(marscore::field(problem, "control")), output);
  if (result.failure.status != marscore::Status::kOk) {
    return pack(result.failure);
  }
  Rcpp::List packed = pack(result);
  add_particulars(result, packed);
  if (detail > 0) packed.push_back(terms, "terms");
  if (detail > 1) packed.push_back(rows, "rows");
  if (detail > 1 && result.outcome.tangent) {
    packed.push_back(as_r_matrix(result.outcome.tangent->gradient), "gradient");
  }
  if (detail > 1 && result.outcome.parameter_influence.size() > 0) {
    packed.push_back(as_r_matrix(result.outcome.parameter_influence),
                     "influence");
  }
  return packed;
}

// The score and its variance for some columns of `y`, counted from 1. They are
// NA where the test failed or stopped at a limit, since R has to word those.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_screen(SEXP problem, const Rcpp::NumericMatrix& y,
                                const Rcpp::IntegerVector& columns) {
  const Index n = y.nrow();
  const marscore::TestSpecification test =
      marscore::as_specification(problem, n);
  const marscore::Control control =
      marscore::as_control(marscore::field(problem, "control"));
  Rcpp::NumericMatrix found(2, static_cast<int>(columns.size()));
  found.fill(NA_REAL);
  for (int j = 0; j < found.ncol(); ++j) {
    if (j % 16 == 0) control.poll();
    const marscore::TestResult result = marscore::run_score_test(
        test, {n, y.begin() + (columns[j] - 1) * n, nullptr}, control, {});
    if (result.failure.status != marscore::Status::kOk ||
        result.propensity.limit_offset || result.outcome.at_boundary) {
      continue;
    }
    const marscore::Score& score = result.score;
    found(0, j) = score.propensity.score + score.outcome.score;
    found(1, j) = score.propensity.variance + score.outcome.variance;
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

// A well-conditioned basis for the columns of `x` on the rows with positive
// weight, and the matrix that takes coefficients on it to those on `x`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_basis(SEXP x, SEXP weights, SEXP control) {
  const Index n = Rf_xlength(weights);
  const marscore::Control settings = marscore::as_control(control);
  const marscore::Design design = marscore::as_design(x, R_NilValue, n);
  try {
    const marscore::Basis basis(
        design,
        marscore::weighting_by(n, marscore::doubles(weights, n),
                               *settings.kernels),
        marscore::Stage::kScore, settings);
    Eigen::MatrixXd to_design(design.columns.size(), basis.rank());
    for (Index j = 0; j < basis.rank(); ++j) {
      to_design.col(j) =
          basis.on_design(Eigen::VectorXd::Unit(basis.rank(), j));
    }
    Rcpp::NumericMatrix vectors(static_cast<int>(n),
                                static_cast<int>(basis.rank()));
    basis.write_all(n, settings, vectors.begin());
    return Rcpp::List::create(
        Rcpp::Named("status") = "ok", Rcpp::Named("vectors") = vectors,
        Rcpp::Named("to_design") = as_r_matrix(to_design));
  } catch (const marscore::Failure& failure) {
    return pack(failure);
  }
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_cluster_covariance(const Rcpp::NumericMatrix& terms,
                                            SEXP cluster) {
  return as_r_matrix(marscore::cluster_covariance(
      {terms.begin(), terms.nrow(), terms.ncol()},
      Rf_isNull(cluster) ? nullptr : INTEGER_RO(cluster)));
}

// [[Rcpp::export(rng = false)]]
bool core_has_avx2() { return marscore::avx2_kernels() != nullptr; }
