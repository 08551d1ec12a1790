// Taking an artefact's sources out of the signals, by changing how they are mixed.
#pragma once

#include "host/analyses/shared/direct_test/features.h"

namespace vigil::direct {

void silence_suspects(const Person& person, Mixing& mixing);

// Takes from each signal what the `helpers` predict of it in this band.
void regress_out(const Person& person, const std::vector<int>& helpers, Band band, Mixing& mixing);

// Projects out the scalp patterns in which the classes' slow waveforms and slow power differ most
// in these runs.
// An eye has one pattern at all frequencies, so its sharp edges go with its slow waves.
void project_out_slow_differences(const Person& person, std::span<const int> runs, Mixing& mixing);

}  // namespace vigil::direct
