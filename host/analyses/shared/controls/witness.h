// Taking out of a class difference what another window or band shows too.
#pragma once

#include <span>

#include "host/analyses/shared/direct_test/features.h"

namespace vigil::direct {

// A place where an artefact is at least as plain as in the rhythms, and a response is not.
struct Witness {
  Window window;
  Band band;
  // The artefact's power in the rhythms is at most this many times its power here.
  double reach;
  // Whether a difference that is about as large here, in decibels, is the artefact's whatever its
  // power.
  bool accounts_for_its_match;
};

// Splits the class difference into spatial filters. Through each, as much as the witness can
// explain is taken out. That needs no model of where the artefact comes from, or of how many
// sources it has.
//
// Unless the artefact is `suspected`, only the leading filters are tried, and only a
// clear witness counts: noise would otherwise wear a weak response away. Returns whether the set
// has changed.
bool take_out_witnessed(const Person& person, const Witness& witness, bool suspected,
                        FeatureSet& set);

}  // namespace vigil::direct
