#include "host/analyses/shared/direct_test/ordering.h"

#include <algorithm>
#include <cmath>

#include "host/numerics/stats/significance.h"

namespace vigil::direct {
namespace {

// Shuffling single trials is valid only if the order could have come from a shuffle. Taking a
// random order for blocks costs some power and no validity, so the bar is low.
constexpr double kClusteredP = 0.01;
constexpr double kTrendZ = 2.6;
constexpr int kShortestSureBlock = 4;
constexpr double kAlternatingShare = 0.9;
constexpr int kNeighboursToJudgeAlone = 20;
// Named blocks count one by one unless their labels follow time more closely than this.
constexpr double kMostTrendOfNamedBlocks = 0.6;

struct Alternation {
  int neighbours = 0;
  int changes = 0;

  bool holds() const { return neighbours > 0 && changes >= kAlternatingShare * neighbours; }
};

Alternation alternation_of(const Run& run) {
  Alternation found;
  for (std::size_t s = 1; s < run.stretches.size(); ++s) {
    if (run.stretches[s].cue != run.stretches[s - 1].cue + 1) continue;
    ++found.neighbours;
    found.changes += run.stretches[s].label != run.stretches[s - 1].label ? 1 : 0;
  }
  return found;
}

// A new item starts wherever the label changes, or `also_splits` says so of two neighbours.
template <class Splits>
std::vector<Item> split_where(const Run& run, const Splits& also_splits) {
  std::vector<Item> items;
  for (int s = 0; s < std::ssize(run.stretches); ++s) {
    const Stretch& stretch = run.stretches[s];
    if (s == 0 || stretch.label != items.back().label || also_splits(run.stretches[s - 1], stretch))
      items.push_back({0, {}, stretch.label});
    items.back().stretches.push_back(s);
  }
  return items;
}

std::vector<Item> single_trials(const Run& run) {
  return split_where(run, [](const Stretch&, const Stretch&) { return true; });
}

std::vector<Item> streaks(const Run& run) {
  return split_where(run, [](const Stretch&, const Stretch&) { return false; });
}

// Of the labels with their places in the list.
double correlation_with_time(const std::vector<Item>& items) {
  const auto count = static_cast<double>(items.size());
  const double share = static_cast<double>(std::ranges::count(items, 1, &Item::label)) / count;
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += (i - (count - 1) / 2) * items[i].label;
  return std::abs(sum / count) / std::sqrt(share * (1 - share) * (count * count - 1) / 12 + 1e-12);
}

// Whether every cue names a block, no block mixes classes, and the blocks are more than trials.
bool names_blocks(const Run& run) {
  bool some_are_long = false;
  for (std::size_t s = 0; s < run.stretches.size(); ++s) {
    const Stretch& stretch = run.stretches[s];
    const bool continues = s > 0 && stretch.block == run.stretches[s - 1].block;
    if (stretch.block.empty() || (continues && stretch.label != run.stretches[s - 1].label))
      return false;
    some_are_long = some_are_long || continues;
  }
  return some_are_long;
}

// Such as AAABBBAAABBB, which is too short for the runs test to tell from chance. The last streak
// may have been cut off.
bool is_regular(const std::vector<Item>& unbroken) {
  const std::size_t length = unbroken[0].stretches.size();
  const auto is_as_long = [&](const Item& item) { return item.stretches.size() == length; };
  return length > 1 && unbroken.size() >= 4 &&
         std::all_of(unbroken.begin(), unbroken.end() - 1, is_as_long);
}

bool looks_like_blocks(const Run& run) {
  const std::vector<Item> trials = single_trials(run);
  const std::vector<Item> unbroken = streaks(run);
  const int count = static_cast<int>(trials.size());
  const int first = static_cast<int>(std::ranges::count(trials, 0, &Item::label));
  if (first == 0 || first == count) return false;
  const auto is_long = [](const Item& item) { return item.stretches.size() >= kShortestSureBlock; };
  return names_blocks(run) || is_regular(unbroken) || std::ranges::all_of(unbroken, is_long) ||
         (unbroken.size() == 2 && count > 3) ||
         runs_test_lower_p(static_cast<int>(unbroken.size()), first, count - first) < kClusteredP ||
         correlation_with_time(trials) * std::sqrt(count - 1) > kTrendZ;
}

std::vector<Item> blocks(const Run& run) {
  if (!names_blocks(run)) return streaks(run);
  std::vector<Item> named =
      split_where(run, [](const Stretch& a, const Stretch& b) { return a.block != b.block; });
  return correlation_with_time(named) > kMostTrendOfNamedBlocks ? streaks(run) : named;
}

std::vector<Item> pairs(const Run& run, bool quiet_halves) {
  std::vector<Item> items;
  for (int s = 1; s < std::ssize(run.stretches); ++s) {
    const Stretch& first = run.stretches[s - 1];
    const Stretch& second = run.stretches[s];
    if (first.label == second.label || second.cue - first.cue != (quiet_halves ? 0 : 1)) continue;
    items.push_back({0, {s - 1, s}, first.label});
    ++s;
  }
  return items;
}

}  // namespace

std::vector<Order> find_orders(const Person& person, std::optional<Order> forced,
                               std::vector<std::string>& warnings) {
  if (person.intervals.rest) return std::vector(person.runs.size(), Order::kPaired);
  std::vector<Order> orders;
  Alternation pooled;
  for (const Run& run : person.runs) {
    const bool in_blocks = looks_like_blocks(run);
    if (in_blocks && forced == Order::kRandom) {
      warnings.push_back(run.file +
                         ": its classes come in blocks, so whole blocks were exchanged in spite of "
                         "--design random. Slow drift would otherwise pass for a response.");
    }
    orders.push_back(in_blocks && forced != Order::kPaired ? Order::kBlocks
                                                           : forced.value_or(Order::kRandom));
    if (in_blocks) continue;
    pooled.neighbours += alternation_of(run).neighbours;
    pooled.changes += alternation_of(run).changes;
  }
  for (std::size_t r = 0; r < orders.size() && !forced; ++r) {
    const Alternation own = alternation_of(person.runs[r]);
    // A short run in random order may alternate by chance.
    const bool alternates = (own.neighbours < kNeighboursToJudgeAlone ? pooled : own).holds();
    if (orders[r] == Order::kRandom && alternates) orders[r] = Order::kPaired;
  }
  return orders;
}

bool is_confounded_with_time(const Run& run) { return streaks(run).size() == 2; }

std::vector<Item> find_items(const Run& run, Order order, bool quiet_halves) {
  if (streaks(run).size() < 2) return {};
  if (order == Order::kPaired) return pairs(run, quiet_halves);
  return order == Order::kBlocks ? blocks(run) : single_trials(run);
}

}  // namespace vigil::direct
