// The jackknife of a trial's analysis.
//
// An analysis has three stages: it fits a model to the recorded visits, fills
// in the missing values under some assumptions, and analyses the completed
// visit. The jackknife repeats all three without each patient, or each cluster
// of patients, so a new assumption or kind of outcome needs no variance
// formula.
#ifndef MARSCORE_CORE_SENSITIVITY_JACKKNIFE_H_
#define MARSCORE_CORE_SENSITIVITY_JACKKNIFE_H_

#include <memory>
#include <utility>
#include <vector>

#include "../base/failure.h"
#include "../base/numbers.h"

namespace marscore {

class TrialAnalysis {
 public:
  virtual ~TrialAnalysis() = default;

  // The estimates from all patients but those `left_out`, who may be none. The
  // matrix has the same shape each time. Throws a Failure.
  virtual MatrixXd estimate(const std::vector<Index>& left_out) const = 0;
};

// The patients of each cluster, where `cluster` numbers each patient's from 0.
// In a trial without clusters, each patient is one.
inline std::vector<std::vector<Index>> members_of(
    const Eigen::VectorXi& cluster) {
  std::vector<std::vector<Index>> members(cluster.maxCoeff() + 1);
  for (Index i = 0; i < cluster.size(); ++i) members[cluster[i]].push_back(i);
  return members;
}

class Jackknife {
 public:
  Jackknife(std::shared_ptr<const TrialAnalysis> analysis,
            const Eigen::VectorXi& cluster)
      : analysis_(std::move(analysis)),
        members_(members_of(cluster)),
        estimate_(analysis_->estimate({})) {}

  Index clusters() const { return static_cast<Index>(members_.size()); }
  const MatrixXd& estimate() const { return estimate_; }

  // How the estimates change when one cluster is left out.
  MatrixXd change_without(Index cluster) const {
    try {
      return analysis_->estimate(members_[cluster]) - estimate_;
    } catch (Failure& failure) {
      failure.left_out = cluster;
      throw;
    }
  }

 private:
  std::shared_ptr<const TrialAnalysis> analysis_;
  std::vector<std::vector<Index>> members_;
  MatrixXd estimate_;
};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_JACKKNIFE_H_
