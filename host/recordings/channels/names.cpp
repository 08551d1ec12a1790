#include "host/recordings/channels/names.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/montage.h"

namespace vigil {
namespace {

std::string_view without_decoration(std::string_view name) {
  name = trim(name);
  while (name.size() > 1 && name.ends_with('.')) name.remove_suffix(1);
  const std::string lower = lower_case(name);
  if (lower.starts_with("eeg") && lower.size() > 4) {
    const bool parted = std::string_view(" _-:.").find(lower[3]) != std::string_view::npos;
    const bool number = lower.find_first_not_of("0123456789", 4) == std::string::npos;
    if (parted && !number) name = trim(name.substr(4));
  }
  static const std::set<std::string> kReferences{"ref", "le",  "ar",  "avg", "av",   "car",
                                                 "a1",  "a2",  "m1",  "m2",  "a1a2", "m1m2",
                                                 "a12", "cms", "gnd", "vref"};
  const auto dash = name.find_last_of("-_:");
  if (dash != std::string_view::npos && dash > 0 &&
      kReferences.contains(lower_case(trim(name.substr(dash + 1))))) {
    name = trim(name.substr(0, dash));
  }
  return name;
}

// "C3" for "C3-1", as make_names_unique() calls the second of two.
std::string_view without_suffix(std::string_view name) {
  const auto dash = name.find_last_not_of("0123456789");
  const bool suffixed = dash < name.size() - 1 && name[dash] == '-';
  return suffixed ? name.substr(0, dash) : name;
}

std::string squeezed(std::string_view label) {
  std::string text = lower_case(label);
  std::erase(text, ' ');
  return text;
}

// MNE writes BrainVision's "S  1" as "Stimulus/S  1", and so do files that passed through it.
std::string without_kind(std::string_view label) {
  return squeezed(label.substr(label.find('/') + 1));
}

// The number in "1", "1.0", "S  1" and "R  1".
std::optional<double> event_code(std::string_view label) {
  const std::string text = without_kind(label);
  return parse_number(text.starts_with('s') || text.starts_with('r') ? text.substr(1) : text);
}

}  // namespace

std::string electrode_name(std::string_view name) {
  static const std::map<std::string, std::string> kOldNames{
      {"t3", "T7"}, {"t4", "T8"}, {"t5", "P7"}, {"t6", "P8"}};
  const std::string_view bare = without_decoration(name);
  const auto old = kOldNames.find(lower_case(bare));
  return old != kOldNames.end() ? old->second : standard_spelling(bare).value_or(std::string(bare));
}

std::optional<int> find_channel(std::span<const Channel> channels, std::string_view name,
                                std::string_view file) {
  const std::string wanted = lower_case(electrode_name(name));
  const std::array<std::function<bool(std::string_view)>, 4> rules{
      [&](std::string_view held) { return held == name; },
      [&](std::string_view held) { return lower_case(held) == lower_case(name); },
      [&](std::string_view held) { return lower_case(electrode_name(held)) == wanted; },
      [&](std::string_view held) {
        return lower_case(electrode_name(without_suffix(held))) == wanted;
      }};
  for (const auto& fits : rules) {
    std::optional<int> found;
    std::vector<std::string> names;
    for (int c = 0; c < std::ssize(channels); ++c) {
      if (!fits(channels[c].name)) continue;
      found = c;
      names.push_back(channels[c].name);
    }
    if (names.size() > 1) {
      throw InputError(
          "{}: the channel name {} is ambiguous: it fits {}. Give one of those in full.", file,
          name, join_some(names));
    }
    if (found) return found;
  }
  return {};
}

std::optional<std::string> find_event_label(const Recording& recording, std::string_view name) {
  std::set<std::string> labels;
  for (const Event& event : recording.events) labels.insert(event.label);
  const std::optional<double> number = parse_number(name);
  const std::array<std::function<bool(std::string_view)>, 5> rules{
      [&](std::string_view label) { return label == name; },
      [&](std::string_view label) { return squeezed(label) == squeezed(name); },
      [&](std::string_view label) { return without_kind(label) == squeezed(name); },
      [&](std::string_view label) { return squeezed(label) == without_kind(name); },
      [&](std::string_view label) { return number && event_code(label) == number; }};
  for (const auto& fits : rules) {
    std::vector<std::string> found;
    std::ranges::copy_if(labels, std::back_inserter(found), fits);
    if (found.size() > 1) {
      throw InputError("{}: the event name {} is ambiguous: it fits {}. Give one of those in full.",
                       recording.name, name, join_some(found));
    }
    if (!found.empty()) return found.front();
  }
  return {};
}

std::string describe_events(std::span<const Event> events) {
  std::map<std::string, int> counts;
  for (const Event& event : events) ++counts[event.label];
  std::vector<std::string> pieces;
  pieces.reserve(counts.size());
  for (const auto& [label, count] : counts) pieces.push_back(fmt::format("{} ({})", label, count));
  return pieces.empty() ? "none" : join_some(pieces, 30);
}

}  // namespace vigil
