#include "host/analyses/shared/designs/design.h"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/random.h"
#include "host/numerics/stats/significance.h"
#include "host/trials/cues.h"

namespace vigil {
namespace {

// Empty unless every cue names a block and no block mixes classes.
std::vector<int> given_blocks(std::span<const Trial> trials) {
  std::map<std::pair<int, std::string>, std::pair<int, int>> index_and_label;
  std::vector<int> block_of;
  for (const Trial& trial : trials) {
    const int next = static_cast<int>(index_and_label.size());
    const auto [index, label] =
        index_and_label.try_emplace({trial.file, trial.cue.block}, next, trial.label).first->second;
    if (trial.cue.block.empty() || label != trial.label) return {};
    block_of.push_back(index);
  }
  return block_of;
}

// Runs that are all long, or long on average and too few to have come from a random order.
bool has_long_runs(std::span<const Trial> trials) {
  const int second_class = static_cast<int>(std::ranges::count(trials, 1, &Trial::label));
  std::vector<int> lengths;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    if (i == 0 || trials[i].label != trials[i - 1].label) lengths.push_back(0);
    ++lengths.back();
  }
  const int runs = static_cast<int>(lengths.size());
  const int count = static_cast<int>(trials.size());
  return std::ranges::min(lengths) >= 4 ||
         (count >= 3 * runs && runs_test_lower_p(runs, count - second_class, second_class) < 0.001);
}

std::vector<int> stratified_folds(std::span<const Trial> trials, int fold_count,
                                  std::uint64_t seed) {
  std::vector<int> order(trials.size());
  std::iota(order.begin(), order.end(), 0);
  RandomStream(seed, "folds").shuffle(order);
  // Each class is dealt from the first fold on, so equal classes stay equal in every training set.
  // Were they not, the decoder would lean to the class that the test fold has less of, and noise
  // would score below chance.
  std::array<int, 2> dealt{};
  std::vector<int> fold_of(trials.size());
  for (const int trial : order) fold_of[trial] = dealt.at(trials[trial].label)++ % fold_count;
  return fold_of;
}

void require_two_blocks_each(std::span<const Trial> trials, const std::vector<int>& block_of,
                             const std::string& source) {
  std::map<int, int> label_of;
  for (std::size_t i = 0; i < trials.size(); ++i) label_of[block_of[i]] = trials[i].label;
  std::array<int, 2> blocks{};
  for (const auto& block : label_of) ++blocks.at(block.second);
  if (std::ranges::min(blocks) >= 2) return;
  throw InputError(
      "{}: the trials come in {} + {} blocks of one class, so the classes cannot be told from "
      "drift. Add runs until each class has two blocks or more, or force --design trials.",
      source, blocks[0], blocks[1]);
}

std::vector<Fold> leave_each_out(const std::vector<int>& fold_of) {
  std::vector<Fold> folds(std::ranges::max(fold_of) + 1);
  for (int fold = 0; fold < std::ssize(folds); ++fold) {
    for (int trial = 0; trial < std::ssize(fold_of); ++trial) {
      (fold_of[trial] == fold ? folds[fold].test : folds[fold].train).push_back(trial);
    }
  }
  return folds;
}

}  // namespace

bool comes_in_blocks(std::span<const Trial> trials) {
  const auto mixes_in_file = [](const Trial& a, const Trial& b) {
    return a.file == b.file && a.label != b.label;
  };
  return !given_blocks(trials).empty() || has_long_runs(trials) ||
         std::ranges::adjacent_find(trials, mixes_in_file) == trials.end();
}

std::vector<int> find_blocks(std::span<const Trial> trials) {
  std::vector<int> block_of = given_blocks(trials);
  for (std::size_t i = block_of.size(); i < trials.size(); ++i) {
    const bool continues =
        i > 0 && trials[i].label == trials[i - 1].label && trials[i].file == trials[i - 1].file;
    block_of.push_back(i == 0 ? 0 : block_of.back() + (continues ? 0 : 1));
  }
  return block_of;
}

Design choose_design(std::span<const Trial> trials, const std::string& kind, int fold_count,
                     std::uint64_t seed, const std::string& source) {
  const int count = static_cast<int>(trials.size());
  const int second = static_cast<int>(std::ranges::count(trials, 1, &Trial::label));
  if (std::min(second, count - second) < kFewestTrialsInClass) {
    throw InputError(
        "{}: only {} + {} usable trials; each class needs {}. Add runs, or shorten "
        "--task or --windows if trials were left out.",
        source, count - second, second, kFewestTrialsInClass);
  }
  const bool in_blocks = comes_in_blocks(trials);
  Design design{.blocks = kind == "blocks" || (kind == "auto" && in_blocks)};
  if (design.blocks) {
    design.fold_of = find_blocks(trials);
    require_two_blocks_each(trials, design.fold_of, source);
  } else {
    design.fold_of = stratified_folds(trials, fold_count, seed);
  }
  if (in_blocks && !design.blocks) {
    design.warnings.emplace_back(
        "The trials come in blocks of one class, but --design trials treats them as independent. "
        "Slow drift alone can then give high accuracy and a small p, corrected or not.");
  }
  design.folds = leave_each_out(design.fold_of);
  return design;
}

}  // namespace vigil
