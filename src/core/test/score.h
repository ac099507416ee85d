// The score for gamma at the two null fits, and its variance.
//
// A row has a sampling weight k, and d = 1 if its outcome y is recorded. In the
// propensity model P(d = 1) = F(x'beta + gamma y), its fit at gamma = 0 has
//   pi = F(x'beta), the chance of being recorded, with derivative f;
//   lambda = f / (pi (1 - pi)), which is 1 for the logit link;
//   w = f lambda, the weight in the information for beta;
//   a = f / pi, the slope of log pi.
// In the outcome model, with parameters theta, it has
//   mu, the mean, with gradient g in theta, and residual e = y - mu;
//   v, the working variance, and u = g / v.
// The score for gamma is then
//   sum k { lambda (d - pi) mu + d a e }.
// The fits solve sum k lambda (d - pi) x = 0 and sum k d u e = 0, so for any
// vectors b and h it is the sum of a propensity part Sa and an outcome part Sb:
//   Sa = sum k lambda (d - pi) r,   r = mu - x'b,
//   Sb = sum k d q e,               q = a - u'h.
// The choices
//   b = (sum k w x x')^-1 sum k w x mu,   h = (sum k pi u g')^-1 sum k f g
// make the expected derivative in beta and theta vanish, so estimating them
// adds nothing to the variance. The parts are uncorrelated because e has mean
// zero given d and x. For independent rows with k = 1, their variances are
//   Va = sum w r^2,
//   Vb = sum pi q^2 v (S1), or sum d q^2 e^2 (S2).
// This equals the variance of Theorems 1 and 2 of Wang, Lu and Liu, but adds
// squares where they subtract nearly equal terms.
//
// The rows may fall into strata that each have their own outcome model, as the
// visits of a trial do. The matrix in h is then block diagonal, so each stratum
// has its own h. The propensity model, and so b, is shared.
#ifndef MARSCORE_CORE_TEST_SCORE_H_
#define MARSCORE_CORE_TEST_SCORE_H_

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../data/sample.h"
#include "../fit/glm_fit.h"
#include "../fit/outcome_model.h"
#include "../fit/propensity_fit.h"
#include "../linalg/cholesky.h"

namespace marscore {

// The flexible test (flexible.h) starts from the fits and the rows of S2.
enum class Method { kS1, kS2, kFlexible };

constexpr Named<Method> kMethods[] = {
    {"S1", Method::kS1}, {"S2", Method::kS2}, {"flexible", Method::kFlexible}};

// Where to write the values of each row; null for those that are not wanted.
// The two terms are its contributions to the score.
struct RowOutput {
  double* propensity_term = nullptr;  // k lambda (d - pi) r
  double* outcome_term = nullptr;     // k d q e
  double* probability = nullptr;      // pi
  double* log_slope = nullptr;        // a
  double* weight = nullptr;           // k w
  double* deviation = nullptr;        // k lambda (d - pi)
  double* mean = nullptr;             // mu
  double* residual = nullptr;         // d e
  double* slope = nullptr;            // d mu / d eta
  double* variance = nullptr;         // v, before the dispersion
  double* r = nullptr;
  double* q = nullptr;
};

// A part with no information has score and variance exactly zero.
struct ScorePart {
  double score = 0;
  double variance = 0;
};

struct Score {
  ScorePart propensity;
  ScorePart outcome;
  double dispersion = kNaN;
  bool is_perfect = false;  // whether the outcome model leaves no residual

  double total() const { return propensity.score + outcome.score; }
  double variance() const { return propensity.variance + outcome.variance; }
};

// A run of rows with its own outcome model. The model and the problem count
// their rows from `first`. If there are several strata, the propensity model
// must span an intercept for each.
struct Stratum {
  const OutcomeModel& outcome;
  const MeanProblem& problem;
  Index first = 0;
};

class Scorer {
 public:
  Scorer(const PropensityModel& propensity, const std::vector<Stratum>& strata)
      : propensity_(propensity),
        strata_(strata.begin(), strata.end()),
        control_(strata.front().problem.control),
        kernels_(*control_.kernels),
        x_(propensity.predictor.basis.rank(), kernels_),
        z_(widest_rank(strata), kernels_) {}

  Score compute(Method method, const RowOutput& output) {
    project();
    Sums sums = add_up(output);
    // What little is left of r or q may be the error of the projections. A
    // second round removes that, and leaves what is real.
    if (is_doubtful(sums.relative_r()) || is_doubtful(sums.relative_q())) {
      project();
      sums = add_up(output);
    }
    if (!std::isfinite(sums.va + sums.robust_vb + sums.model_vb)) {
      throw Failure{Status::kNotFinite, Stage::kScore};
    }
    // The flexible test uses no residual, and so needs none.
    if (sums.is_perfect && method != Method::kFlexible) {
      throw Failure{Status::kPerfectFit, Stage::kOutcome};
    }

    // Either every stratum has its own dispersion, or they share an estimate.
    const double given = strata_.front().outcome.dispersion;
    const double shared =
        std::isnan(given) ? sums.pearson / sums.recorded_weight : 1;
    Score score;
    score.is_perfect = sums.is_perfect;
    score.dispersion = std::isnan(given) ? shared : given;
    if (sums.relative_r() > rounding()) score.propensity = {sums.sa, sums.va};
    if (!sums.is_perfect && sums.relative_q() > rounding_of_q()) {
      const bool from_model = method == Method::kS1 && !has_own_density();
      score.outcome = {sums.sb,
                       from_model ? shared * sums.model_vb : sums.robust_vb};
    }
    if (score.variance() == 0) {
      throw Failure{Status::kNoInformation, Stage::kScore};
    }
    return score;
  }

 private:
  // A stratum, with what the projections find for it.
  struct Projected : Stratum {
    explicit Projected(const Stratum& stratum) : Stratum(stratum) {}
    VectorXd h;
    VectorXd drift;     // sum k d a g, for a user's density
    double origin = 0;  // from which its means are measured
  };

  struct Sums {
    double sa = 0;
    double sb = 0;
    double va = 0;
    double robust_vb = 0;
    double model_vb = 0;
    double pearson = 0;
    double recorded_weight = 0;
    bool is_perfect = true;  // whether every residual is only rounding
    // What va and robust_vb would be without the projections.
    double unprojected_va = 0;
    double unprojected_vb = 0;

    double relative_r() const {
      return std::sqrt(va / (unprojected_va + unprojected_vb));
    }
    double relative_q() const { return std::sqrt(robust_vb / unprojected_vb); }
  };

  static Index widest_rank(const std::vector<Stratum>& strata) {
    Index rank = 0;
    for (const Stratum& stratum : strata) {
      rank = std::max(rank, stratum.outcome.predictor.basis.rank());
    }
    return rank;
  }

  // A stratum's block, as rows of the whole sample.
  static Rows in_sample(const Stratum& stratum, Rows rows) {
    rows.first += stratum.first;
    return rows;
  }

  bool has_own_density() const {
    return strata_.front().outcome.influence.size() > 0;
  }

  // The relative size up to which r or q is zero to rounding.
  double rounding() const {
    double magnification = propensity_.predictor.basis.magnification();
    for (const Stratum& stratum : strata_) {
      magnification = std::max(magnification,
                               stratum.outcome.predictor.basis.magnification());
    }
    return std::max(1e-12, 16 * kEpsilon * magnification);
  }
  // Numerical derivatives, and fits that stop short of a limit, are coarser.
  double rounding_of_q() const {
    bool coarse = has_own_density();
    for (const Stratum& stratum : strata_) {
      coarse = coarse || stratum.outcome.at_boundary;
    }
    return std::max(rounding(), coarse ? 1e-5 : 0);
  }
  bool is_doubtful(double relative) const {
    return relative > rounding() && relative < 1e-7;
  }

  // Evaluates both fits on a block, with r and q at the current b and h.
  void load(Projected& stratum, Rows rows) {
    stratum.problem.sample.load(rows, stratum.outcome.shift, kernels_, sample_);
    propensity_.predictor.evaluate(in_sample(stratum, rows), x_, r_);
    apply_link(propensity_.link, Information::kExpected, r_, sample_, kernels_,
               chance_);
    stratum.outcome.evaluate(rows, z_, fitted_);
    // x spans the stratum's intercept, so r is the same for any origin of mu.
    if (rows.first == 0) stratum.origin = fitted_.mean[0];
    r_ = fitted_.mean - stratum.origin;
    if (minus_b_.size() == 0) {
      q_ = chance_.log_slope;
      return;
    }
    x_.add_product(minus_b_, r_);
    fill(0, rows, kernels_, q_);
    z_.add_product(stratum.h, q_);
    q_ = chance_.log_slope - fitted_.gain * q_;
  }

  // Regresses the current r and q, and adds the coefficients to b and h.
  void project() {
    const Index x_rank = propensity_.predictor.basis.rank();
    MatrixXd x_gram = MatrixXd::Zero(x_rank, x_rank);
    VectorXd x_cross = VectorXd::Zero(x_rank);
    for (Projected& stratum : strata_) {
      const Index z_rank = stratum.outcome.predictor.basis.rank();
      MatrixXd z_gram = MatrixXd::Zero(z_rank, z_rank);
      VectorXd z_cross = VectorXd::Zero(z_rank);
      stratum.drift.setZero(z_rank);
      for_each_block(stratum.problem.sample.n, control_, [&](Rows rows) {
        load(stratum, rows);
        x_.add_gram(chance_.weight, x_gram);
        x_.add_cross(chance_.weight * r_, x_cross);
        const Values weight =
            sample_.weight * chance_.probability * fitted_.slope;
        z_.add_gram(weight * fitted_.gain, z_gram);
        z_.add_cross(weight * q_, z_cross);
        if (has_own_density()) {
          z_.add_cross(sample_.weight * sample_.recorded * chance_.log_slope,
                       stratum.drift);
        }
      });
      if (minus_b_.size() == 0) stratum.h.setZero(z_rank);
      stratum.h += Cholesky(std::move(z_gram)).solve(std::move(z_cross));
    }
    if (minus_b_.size() == 0) minus_b_.setZero(x_rank);
    minus_b_ -= Cholesky(std::move(x_gram)).solve(std::move(x_cross));
  }

  // q e. For a user's density it is a e - s'h, with h = J^-1 sum k d a g
  // and J the observed information. Both sums run over the recorded rows: were
  // one of them replaced by its expectation, the difference would swamp a small
  // q and make the test conservative.
  void outcome_term(const Projected& stratum, Rows rows, const Values& e,
                    Values& out) const {
    if (!has_own_density()) {
      out = q_ * e;
      return;
    }
    out = chance_.log_slope * e;
    out.head(rows.count) -=
        stratum.outcome.influence.middleRows(rows.first, rows.count)
            .lazyProduct(stratum.drift)
            .array();
  }

  Sums add_up(const RowOutput& output) {
    Sums sums;
    for (Projected& stratum : strata_) add_stratum(stratum, output, sums);
    return sums;
  }

  void add_stratum(Projected& stratum, const RowOutput& output, Sums& sums) {
    const OutcomeModel& outcome = stratum.outcome;
    double model_vb = 0;
    double squared_error = 0;
    double recorded_weight = 0;
    Values kd;
    Values e;  // counts only where d > 0
    Values term;
    for_each_block(stratum.problem.sample.n, control_, [&](Rows rows) {
      load(stratum, rows);
      const Values& k = sample_.weight;
      kd = k * sample_.recorded;
      e = sample_.y - fitted_.mean;
      outcome_term(stratum, rows, e, term);
      sums.sa += (chance_.residual * r_).sum();
      sums.sb += (kd * term).sum();
      sums.va += (chance_.weight * r_.square()).sum();
      sums.robust_vb += (kd * term * term).sum();
      model_vb +=
          (k * chance_.probability * q_.square() * fitted_.variance).sum();
      sums.pearson += (kd * e * e / fitted_.variance).sum();
      squared_error += (kd * e * e).sum();
      recorded_weight += kd.sum();
      sums.unprojected_va +=
          (chance_.weight * (fitted_.mean - stratum.origin).square()).sum();
      sums.unprojected_vb += (kd * chance_.log_slope.square() * e * e).sum();
      write_rows(in_sample(stratum, rows), outcome.shift, e, term, output);
    });
    sums.model_vb +=
        model_vb * (std::isnan(outcome.dispersion) ? 1 : outcome.dispersion);
    sums.recorded_weight += recorded_weight;
    sums.is_perfect =
        sums.is_perfect && (outcome.is_perfect ||
                            is_perfect_fit(squared_error / recorded_weight,
                                           stratum.problem.profile, outcome));
  }

  void write_rows(Rows rows, double shift, const Values& e, const Values& term,
                  const RowOutput& to) const {
    const auto put = [rows](const auto& values, double* out) {
      if (out != nullptr) write(values, rows, out);
    };
    put(chance_.residual * r_, to.propensity_term);
    put(sample_.weight * sample_.recorded * term, to.outcome_term);
    put(chance_.probability, to.probability);
    put(chance_.log_slope, to.log_slope);
    put(chance_.weight, to.weight);
    put(chance_.residual, to.deviation);
    put(fitted_.mean + shift, to.mean);
    put(sample_.recorded * e, to.residual);
    put(fitted_.slope, to.slope);
    put(fitted_.variance, to.variance);
    put(r_, to.r);
    put(q_, to.q);
  }

  const PropensityModel& propensity_;
  std::vector<Projected> strata_;
  const Control& control_;
  const Kernels& kernels_;
  Panel x_;
  Panel z_;
  VectorXd minus_b_;
  SampleBlock sample_;
  PropensityBlock chance_;
  OutcomeBlock fitted_;
  Values r_;
  Values q_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_TEST_SCORE_H_
