// What may be assumed of a patient who left the trial. Each assumption gives
// the patient a mean at every visit, around which the missing values are filled
// in (Wolbers et al. 2022).
//
// To add one, write its function and name it in kAssumptions. It must be linear
// in the two vectors of means, since fill_in.h applies it to sums of patients.
#ifndef MARSCORE_CORE_SENSITIVITY_ASSUMPTIONS_H_
#define MARSCORE_CORE_SENSITIVITY_ASSUMPTIONS_H_

#include "../base/named.h"
#include "../base/numbers.h"

namespace marscore {

struct Leaver {
  VectorXd own;        // the means at each visit in the patient's own arm
  VectorXd reference;  // those that the patient would have in the reference arm
  Index onset;         // the first visit under the assumption, from 0
};

// Gives the mean at visit t.
using Assumption = double (*)(const Leaver& patient, Index t);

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
  const auto& [own, reference, onset] = patient;
  if (onset == 0) return reference[t];
  const Index last = onset - 1;
  return t < onset ? own[t] : own[last] + reference[t] - reference[last];
}

// It has no meaning without an earlier visit, and R refuses that.
inline double last_mean_carried_forward(const Leaver& patient, Index t) {
  if (patient.onset == 0) return kNaN;
  return patient.own[t < patient.onset ? t : patient.onset - 1];
}

constexpr Named<Assumption> kAssumptions[] = {
    {"MAR", missing_at_random},
    {"JR", jump_to_reference},
    {"CR", copy_reference},
    {"CIR", copy_increments_in_reference},
    {"LMCF", last_mean_carried_forward}};

}  // namespace marscore

#endif  // MARSCORE_CORE_SENSITIVITY_ASSUMPTIONS_H_
