// The data sets of an audit, as the epochs of epochs.h.
#pragma once

#include "host/analyses/crossval/setup/epochs.h"

namespace vigil {

inline constexpr int kSimulatedChannels = 14;
inline constexpr std::size_t kMostShamEpochs = 240;

// A simulated participant with alternating blocks. Sets with one index differ in the effect alone.
Trials simulate_block_run(const v1::CrossvalSpec& spec, double erd, int index,
                          const Context& context);

// The recordings cut into epochs end to end, whatever their events. Throws InputError if they are
// too short for the audit's blocks.
Trials cut_sham_epochs(const CrossvalSettings& settings, const std::vector<std::string>& files,
                       const Context& context);

// Deals `trials` epochs into equal blocks in order of time, and gives half of those each class at
// random.
std::vector<Trial> sham_blocks(const v1::CrossvalSpec& spec, std::size_t trials, int index);

}  // namespace vigil
