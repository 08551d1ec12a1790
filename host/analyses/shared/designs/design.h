// How trials are split for cross-validation, and which of them a relabeling may exchange.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/analyses/shared/designs/overlaps.h"
#include "host/core/trials.h"
#include "kernels/fold.h"

namespace vigil {

struct Design {
  bool blocks = false;
  std::vector<int> fold_of;  // [trial], in the first draw; in a block design each block is a fold
  std::vector<Fold> folds;   // of one draw after another
  std::vector<std::string> warnings;
  std::vector<int> cluster_of;  // [trial]; what is dealt to a fold, and relabeled, as one
  int draws = 1;
  bool within_files = false;  // whether a label stays in its file

  std::size_t folds_per_draw() const { return folds.size() / draws; }
};

struct FoldOptions {
  TrialExtent extent;
  int draws = 1;
};

// Whether the cues name blocks, each file holds one class, or the labels run too long for a random
// order.
bool comes_in_blocks(std::span<const Trial> trials);

// Whether some files hold so much more of one class than others do that a classifier would gain by
// recognising the file.
bool files_differ_in_classes(std::span<const Trial> trials);

// Each trial's block, from 0: as its cue names it if all do and no block mixes classes, and
// otherwise its run of one label within its file.
std::vector<int> find_blocks(std::span<const Trial> trials);

// `kind` is "auto", "trials" or "blocks". The folds do not change when the classes swap names.
// Throws InputError, naming `source`, if there are too few trials or blocks.
Design choose_design(std::span<const Trial> trials, const std::string& kind, int fold_count,
                     std::uint64_t seed, const std::string& source, FoldOptions options = {});

}  // namespace vigil
