// What every binding uses: views of R's objects as the core's types, and the
// way back. R has checked them all, so numbers are doubles of the right length
// and names are among those in the core's tables.
#ifndef MARSCORE_CONVERT_H_
#define MARSCORE_CONVERT_H_

#include <Rcpp.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>
#include <utility>

#include "core/base/failure.h"
#include "core/data/sample.h"
#include "core/kernels/kernel_dispatch.h"

namespace marscore {
namespace {

// An element of a named list, or NULL. Rcpp's proxy would throw if it were
// absent, and costs more than a small fit does.
inline SEXP field(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

inline const double* doubles(SEXP vector, Index length) {
  if (Rf_isNull(vector)) return nullptr;
  if (!Rf_isReal(vector) || Rf_xlength(vector) != length) {
    Rcpp::stop("marscore's core was given a malformed vector.");
  }
  return REAL_RO(vector);
}

// The value that `string` names in a table.
template <typename Value, std::size_t kSize>
Value named(SEXP string, const Named<Value> (&table)[kSize]) {
  const char* given = CHAR(Rf_asChar(string));
  for (const Named<Value>& entry : table) {
    if (std::strcmp(entry.name, given) == 0) return entry.value;
  }
  Rcpp::stop("marscore's core has no '%s'.", given);
}

inline Control as_control(SEXP control) {
  const Named<const Kernels*> kernels[] = {{"auto", fastest_kernels()},
                                           {"baseline", baseline_kernels()},
                                           {"avx2", fastest_kernels()}};
  return {named(field(control, "instructions"), kernels),
          Rf_asReal(field(control, "tolerance")),
          Rf_asReal(field(control, "rank_tolerance")),
          Rf_asInteger(field(control, "max_iterations")),
          Rcpp::checkUserInterrupt,
          [](double probability) { return R::qnorm(probability, 0, 1, 1, 0); }};
}

// `x` is a matrix, a list of its columns, or NULL for none.
inline Design as_design(SEXP x, SEXP offset, Index n) {
  Design design{{}, doubles(offset, n)};
  const bool listed = TYPEOF(x) == VECSXP || Rf_isNull(x);
  const Index columns = listed ? Rf_xlength(x) : Rf_ncols(x);
  const double* matrix = listed ? nullptr : doubles(x, n * columns);
  design.columns.reserve(columns);
  for (Index j = 0; j < columns; ++j) {
    design.columns.push_back(listed ? doubles(VECTOR_ELT(x, j), n)
                                    : matrix + j * n);
  }
  return design;
}

inline VectorXd as_vector(SEXP vector) {
  const Index length = Rf_xlength(vector);
  return Eigen::Map<const VectorXd>(doubles(vector, length), length);
}

inline MatrixXd as_matrix(SEXP matrix, Index n) {
  const Index columns = Rf_ncols(matrix);
  return Eigen::Map<const MatrixXd>(doubles(matrix, n * columns), n, columns);
}

// The group of each of n rows. R numbers the groups from 1, and the core from
// 0.
inline Eigen::VectorXi as_groups(const Rcpp::IntegerVector& groups, Index n) {
  if (groups.size() != n || n == 0 ||
      *std::min_element(groups.begin(), groups.end()) < 1) {
    Rcpp::stop("marscore's core was given malformed groups.");
  }
  return Eigen::Map<const Eigen::ArrayXi>(groups.begin(), n) - 1;
}

// NaN becomes NA, which is how R marks a dropped coefficient.
inline Rcpp::NumericVector as_r_vector(const VectorXd& vector) {
  Rcpp::NumericVector result(Rcpp::no_init(vector.size()));
  std::transform(
      vector.data(), vector.data() + vector.size(), result.begin(),
      [](double value) { return std::isnan(value) ? NA_REAL : value; });
  return result;
}

inline Rcpp::NumericMatrix as_r_matrix(const MatrixXd& matrix) {
  return {static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()),
          matrix.data()};
}

inline Rcpp::LogicalVector as_r_logical(
    const Eigen::Array<bool, Eigen::Dynamic, 1>& flags) {
  Rcpp::LogicalVector result(flags.size());
  std::copy_n(flags.data(), flags.size(), result.begin());
  return result;
}

// The fields of a Failure, for R to word. Positions count from 1, and 0 is
// none.
inline Rcpp::List as_r_failure(const Failure& failure) {
  const auto position = [](Index i) { return static_cast<int>(i + 1); };
  return Rcpp::List::create(
      Rcpp::Named("status") = name_of(failure.status, kStatuses),
      Rcpp::Named("stage") = name_of(failure.stage, kStages),
      Rcpp::Named("direction") = as_r_vector(failure.direction),
      Rcpp::Named("column") = position(failure.column),
      Rcpp::Named("other_column") = position(failure.other_column),
      Rcpp::Named("left_out") = position(failure.left_out));
}

// Gives the list that `work` gives, or that of its Failure. Only the latter has
// a `status`.
template <typename Work>
Rcpp::List with_status(Work work) {
  try {
    return work();
  } catch (const Failure& failure) {
    return as_r_failure(failure);
  }
}

// A handle gives R one of the core's objects for the length of a call. It keeps
// alive the `owner` of what the object points into. No result stores one.
template <typename Object, typename... Arguments>
SEXP new_handle(SEXP owner, Arguments&&... arguments) {
  auto object = std::make_unique<Object>(std::forward<Arguments>(arguments)...);
  return Rcpp::XPtr<Object>(object.release(), true, R_NilValue, owner);
}

template <typename Object>
Object& held(SEXP handle) {
  return *Rcpp::XPtr<Object>(handle).checked_get();
}

}  // namespace
}  // namespace marscore

#endif  // MARSCORE_CONVERT_H_
