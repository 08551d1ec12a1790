#include "host/analyses/shared/designs/design.h"

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/random.h"
#include "host/core/vectors.h"
#include "host/numerics/stats/counts.h"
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

// [cluster]. Clusters are numbered in order of time.
std::vector<int> labels_of_clusters(std::span<const Trial> trials, const Design& design) {
  std::vector<int> labels(design.cluster_of.back() + 1);
  for (std::size_t i = 0; i < trials.size(); ++i) labels[design.cluster_of[i]] = trials[i].label;
  return labels;
}

// Each class is dealt from the first fold on, so equal classes stay equal in every training set.
// Were they not, the decoder would lean to the class that the test fold has less of, and noise
// would score below chance.
std::vector<int> deal_to_folds(const std::vector<int>& labels, int fold_count,
                               RandomStream random) {
  std::vector<int> order(labels.size());
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  std::array<int, 2> dealt{};
  std::vector<int> fold_of(labels.size());
  for (const int item : order) fold_of[item] = dealt.at(labels[item])++ % fold_count;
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

void require_room_for_draws(const std::vector<int>& labels, std::size_t trials, int fold_count,
                            int draws, const std::string& source) {
  constexpr std::size_t kMostTests = std::numeric_limits<std::uint16_t>::max();
  if (trials * draws > kMostTests) {
    throw InputError("{}: {} trials allow --fold-draws up to {}. Lower it.", source, trials,
                     kMostTests / trials);
  }
  const auto second = std::ranges::count(labels, 1);
  const auto largest_fold = (std::ssize(labels) + fold_count - 1) / fold_count;
  if (std::min(second, std::ssize(labels) - second) - largest_fold >= 2) return;
  throw InputError(
      "{}: with --fold-draws, one fold could hold nearly all of the smaller class ({} + {} "
      "trials). Raise --folds, or add runs.",
      source, std::ssize(labels) - second, second);
}

// A relabeling cannot keep the class counts of the folds of several draws at once. Those folds are
// therefore drawn without regard to class, so that they favour no labelling over another.
void draw_folds(std::span<const Trial> trials, int fold_count, std::uint64_t seed,
                const std::string& source, Design& design) {
  std::vector<int> labels = labels_of_clusters(trials, design);
  const auto second = std::ranges::count(labels, 1);
  if (std::min(second, std::ssize(labels) - second) < kFewestTrialsInClass) {
    throw InputError(
        "{}: the trials overlap so much that only {} + {} are independent; each class needs {}. "
        "Mark each cue once, or shorten --windows.",
        source, std::ssize(labels) - second, second, kFewestTrialsInClass);
  }
  if (design.draws > 1) {
    require_room_for_draws(labels, trials.size(), fold_count, design.draws, source);
    std::ranges::fill(labels, 0);
  }
  for (int draw = 0; draw < design.draws; ++draw) {
    const std::vector<int> fold_of = picked(
        deal_to_folds(labels, fold_count, RandomStream(seed, "folds", draw)), design.cluster_of);
    append(design.folds, leave_each_out(fold_of));
    if (draw == 0) design.fold_of = fold_of;
  }
}

void warn_of_design(std::size_t trials, bool in_blocks, Design& design) {
  if (in_blocks) {
    design.warnings.emplace_back(
        "The trials come in blocks of one class, but --design trials treats them as independent. "
        "Slow drift alone can then give high accuracy and a small p, corrected or not.");
  }
  if (const std::size_t clusters = design.cluster_of.back() + 1; clusters < trials) {
    design.warnings.push_back(fmt::format(
        "Some trials overlap an earlier one of their class, so the {} trials count as {} in the "
        "folds and the relabelings. Check that each cue is marked once.",
        trials, clusters));
  }
  if (design.within_files) {
    design.warnings.emplace_back(
        "The files hold unequal shares of the classes, so recognising the file raises the "
        "accuracy. The test allows for that by shuffling labels within each file.");
  }
}

}  // namespace

bool files_differ_in_classes(std::span<const Trial> trials) {
  // Generous, since shuffling within files costs little where it was not needed.
  constexpr double kLevel = 0.25;
  if (trials.front().file == trials.back().file) return false;
  CountTable counts(trials.back().file + 1, std::vector<int>(2));
  for (const Trial& trial : trials) ++counts[trial.file][trial.label];
  const Findings tests = independence_tests(counts);
  return !tests.empty() && tests[0].p <= kLevel;
}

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
                     std::uint64_t seed, const std::string& source, FoldOptions options) {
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
    design.cluster_of = design.fold_of = find_blocks(trials);
    require_two_blocks_each(trials, design.fold_of, source);
    design.folds = leave_each_out(design.fold_of);
    return design;
  }
  if (in_blocks) options.extent.task_s = 0;
  design.cluster_of = find_clusters(trials, options.extent);
  design.draws = std::max(options.draws, 1);
  design.within_files = !in_blocks && files_differ_in_classes(trials);
  draw_folds(trials, fold_count, seed, source, design);
  warn_of_design(trials.size(), in_blocks, design);
  return design;
}

}  // namespace vigil
