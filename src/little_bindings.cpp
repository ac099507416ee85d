// R's binding to Little's test.
#include <Rcpp.h>

#include "convert.h"
#include "core/test/little.h"

// [[Rcpp::export(rng = false)]]
Rcpp::List core_little_test(const Rcpp::NumericMatrix& data, double tolerance,
                            int max_iterations) {
  const Eigen::Map<const Eigen::MatrixXd> values(data.begin(), data.nrow(),
                                                 data.ncol());
  return marscore::with_status([&] {
    const marscore::LittleResult result = marscore::little_test(
        values, tolerance, max_iterations, Rcpp::checkUserInterrupt);
    return Rcpp::List::create(Rcpp::Named("statistic") = result.statistic,
                              Rcpp::Named("df") = result.df,
                              Rcpp::Named("patterns") = result.patterns,
                              Rcpp::Named("iterations") = result.iterations);
  });
}
