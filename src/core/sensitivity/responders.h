// Responders from a score. The score is imputed as in imputer.h, and a missing
// one with the mean m and the standard deviation s is below its threshold with
// the chance Phi((threshold - m - delta) / s). logistic_analysis.h goes on from
// those chances.
#ifndef MARSCORE_CORE_SENSITIVITY_RESPONDERS_H_
#define MARSCORE_CORE_SENSITIVITY_RESPONDERS_H_

#include <cmath>
#include <utility>
#include <vector>

#include "imputer.h"
#include "logistic_analysis.h"

namespace marscore {

// Its estimate is the law of the missing scores under the plan's one scenario.
// For each set of patients who are alike, it has their s and then each one's m.
class MissingScores : public TrialAnalysis {
 public:
  explicit MissingScores(Imputer of) : imputer(std::move(of)) {
    if (!imputer.plan.anchored) return;
    const VisitModel fit = imputer.model->fit({});
    departures_ = imputer.laws(fit, imputer.plan.scenarios).means -
                  imputer.laws(fit, imputer.at_random()).means;
  }

  MatrixXd estimate(const std::vector<Index>& left_out) const override {
    const VisitModel fit = imputer.model->fit(left_out);
    Laws laws = imputer.laws(fit, imputer.plan.scenarios);
    if (imputer.plan.anchored) {
      laws.means = imputer.laws(fit, imputer.at_random()).means + departures_;
    }
    std::vector<double> found;
    for (const std::vector<Index>& members : imputer.alike) {
      found.push_back(std::sqrt(laws.variances(members[0], 0)));
      for (const Index i : members) found.push_back(laws.means(i, 0));
    }
    return Eigen::Map<const VectorXd>(found.data(),
                                      static_cast<Index>(found.size()));
  }

  Imputer imputer;

 private:
  MatrixXd departures_;  // from MAR
};

struct Response {
  // These have a value for each patient.
  ArrayXd recorded;   // 1 for a responder and 0 for the others, if it is known
  ArrayXd threshold;  // in the units of the imputed score
  ArrayXd side;       // 1 if a score below it is a response, and otherwise -1
  ArrayXd shifted;    // 1 if delta applies, and otherwise 0
  double unit;        // of the imputed score, in those of delta
};

class Responders : public Chances {
 public:
  Responders(LogisticTrial of, const MissingScores& scores,
             MatrixXd score_changes, Response response)
      : Chances(std::move(of), std::move(score_changes)),
        alike_(scores.imputer.alike),
        whole_(scores.estimate({})),
        response_(std::move(response)) {}

  ArrayXd values(const VectorXd& change, const VectorXd& delta) const override {
    ArrayXd found = response_.recorded;
    each_missing(whole_ + change, delta, [&](Index i, double z, Index, Index) {
      found[i] = std::erfc(-response_.side[i] * z / std::sqrt(2.0)) / 2;
    });
    return found;
  }

  MatrixXd pull(const MatrixXd& gains, const VectorXd& delta) const override {
    constexpr double kDensityAtZero = 0.3989422804014327;
    MatrixXd found = MatrixXd::Zero(gains.rows(), whole_.size());
    each_missing(whole_, delta, [&](Index i, double z, Index m, Index s) {
      if (std::isinf(z)) return;
      found.col(m) = -response_.side[i] * kDensityAtZero *
                     std::exp(-z * z / 2) / whole_[s] * gains.col(i);
      found.col(s) += z * found.col(m);
    });
    return found;
  }

 private:
  // Calls use() with each patient, their standardised threshold, and the places
  // of their m and s among the `laws`.
  template <typename Use>
  void each_missing(const VectorXd& laws, const VectorXd& delta,
                    Use use) const {
    Index m = 0;
    for (const std::vector<Index>& patients : alike_) {
      const Index s = m++;
      for (const Index i : patients) {
        const double shift = response_.shifted[i] != 0
                                 ? delta[trial.group[i]] / response_.unit
                                 : 0;
        use(i, (response_.threshold[i] - laws[m] - shift) / laws[s], m, s);
        ++m;
      }
    }
  }

  std::vector<std::vector<Index>> alike_;
  VectorXd whole_;
  Response response_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_RESPONDERS_H_
