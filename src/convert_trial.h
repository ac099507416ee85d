// What the two kinds of trial read from R alike.
#ifndef MARSCORE_CONVERT_TRIAL_H_
#define MARSCORE_CONVERT_TRIAL_H_

#include <vector>

#include "convert.h"
#include "core/sensitivity/effects.h"

namespace marscore {
namespace {

// A list of matrices of `n` rows, or NULL for none.
inline std::vector<MatrixXd> as_designs(SEXP list, Index n) {
  std::vector<MatrixXd> designs;
  designs.reserve(Rf_xlength(list));
  for (R_xlen_t k = 0; k < Rf_xlength(list); ++k) {
    designs.push_back(as_matrix(VECTOR_ELT(list, k), n));
  }
  return designs;
}

inline Effects as_effects(SEXP problem, Index n) {
  return {as_designs(field(problem, "effects"), n),
          as_matrix(field(problem, "weights"), n),
          Rf_ncols(field(problem, "target"))};
}

}  // namespace
}  // namespace marscore

#endif  // MARSCORE_CONVERT_TRIAL_H_
