// How trials are split for cross-validation, and which of them a relabeling may exchange.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/trials.h"
#include "kernels/fold.h"

namespace vigil {

struct Design {
  bool blocks = false;
  std::vector<int> fold_of;  // [trial]; in a block design each block is a fold
  std::vector<Fold> folds;
  std::vector<std::string> warnings;
};

// Whether the cues name blocks, each file holds one class, or the labels run too long for a random
// order.
bool comes_in_blocks(std::span<const Trial> trials);

// Each trial's block, from 0: as its cue names it if all do and no block mixes classes, and
// otherwise its run of one label within its file.
std::vector<int> find_blocks(std::span<const Trial> trials);

// `kind` is "auto", "trials" or "blocks". The folds do not change when the classes swap names.
// Throws InputError, naming `source`, if there are too few trials or blocks.
Design choose_design(std::span<const Trial> trials, const std::string& kind, int fold_count,
                     std::uint64_t seed, const std::string& source);

}  // namespace vigil
