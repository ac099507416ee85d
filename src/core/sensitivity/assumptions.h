// What may be assumed of a patient who left the trial, or its treatment. Each
// assumption gives the patient a mean at every visit, around which the missing
// values are filled in (Wolbers et al. 2022), and says whose covariance holds.
//
// To add one, write its means and name it in kAssumptions. They must be linear
// in the Leaver's values, since fill_in.h applies them to sums of patients.
#ifndef MARSCORE_CORE_SENSITIVITY_ASSUMPTIONS_H_
#define MARSCORE_CORE_SENSITIVITY_ASSUMPTIONS_H_

#include "../base/named.h"
#include "../base/numbers.h"

namespace marscore {

struct Leaver {
  VectorXd own;        // the means at each visit in the patient's own arm
  VectorXd reference;  // those that the patient would have in the reference arm
  double baseline;     // the outcome's value there
  Index onset;         // the first visit under the assumption, from 0
};

// Which arm's regressions of a visit on the earlier ones apply.
enum class Links {
  kOwn,
  kReference,
  kReferenceAfter,  // from the onset
  // From the onset there are none, and each visit has its whole variance in:
  kNoneOwn,
  kNoneReference,
};

// The mean at a `visit` given the `outcomes`, on which it has some `slopes`.
template <double (*kMean)(const Leaver& patient, Index t)>
double conditional(const Leaver& patient, Index visit, const double* outcomes,
                   const VectorXd& slopes, Index reach) {
  double value = kMean(patient, visit);
  for (Index t = 0; t < reach; ++t) {
    value += slopes[t] * (outcomes[t] - kMean(patient, t));
  }
  return value;
}

struct Assumption {
  double (*mean)(const Leaver&, Index, const double*, const VectorXd&, Index);
  Links links;
};

inline double missing_at_random(const Leaver& patient, Index t) {
  return patient.own[t];
}

inline double jump_to_reference(const Leaver& patient, Index t) {
  return t < patient.onset ? patient.own[t] : patient.reference[t];
}

inline double copy_reference(const Leaver& patient, Index t) {
  return patient.reference[t];
}

inline double copy_increments_in_reference(const Leaver& patient, Index t) {
  const auto& [own, reference, baseline, onset] = patient;
  if (onset == 0) return reference[t];
  const Index last = onset - 1;
  return t < onset ? own[t] : own[last] + reference[t] - reference[last];
}

inline double last_mean_carried_forward(const Leaver& patient, Index t) {
  if (patient.onset == 0) return patient.baseline;
  return patient.own[t < patient.onset ? t : patient.onset - 1];
}

inline double return_to_baseline(const Leaver& patient, Index t) {
  return t < patient.onset ? patient.own[t] : patient.baseline;
}

constexpr Assumption kAtRandom{conditional<missing_at_random>, Links::kOwn};

// Retrieved dropouts are MAR in a model whose means shift after the event.
constexpr Named<Assumption> kAssumptions[] = {
    {"MAR", kAtRandom},
    {"JR", {conditional<jump_to_reference>, Links::kReferenceAfter}},
    {"CR", {conditional<copy_reference>, Links::kReference}},
    {"CIR",
     {conditional<copy_increments_in_reference>, Links::kReferenceAfter}},
    {"LMCF", {conditional<last_mean_carried_forward>, Links::kOwn}},
    {"RD", kAtRandom},
    {"washout", {conditional<jump_to_reference>, Links::kNoneReference}},
    {"RTB", {conditional<return_to_baseline>, Links::kNoneOwn}}};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_ASSUMPTIONS_H_
