#include "host/recordings/channels/names.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/recordings/channels/montage.h"

namespace vigil {
namespace {

bool is_reference(const std::string& lower) {
  static const std::set<std::string> kReferences{
      "ref", "ref1", "ref2", "reference", "rf", "le",    "ar",    "avg", "av",  "aav", "average",
      "car", "a1",   "a2",   "m1",        "m2", "a1a2",  "m1m2",  "a12", "cms", "gnd", "vref",
      "g1",  "g2",   "0v",   "org",       "lm", "a1+a2", "m1+m2", "com", "eeg"};
  return kReferences.contains(lower);
}

// "EEG C3", "EEG.C3", "C3-REF", "C3 (A2)" and the like. Nihon Kohden's "POL" and Muse's "RAW" also
// precede inputs that are no electrodes, and then belong to the name.
std::string_view without_decoration(std::string_view name) {
  name = trim(name);
  while (name.size() > 1 && name.ends_with('.')) name.remove_suffix(1);
  const std::string lower = lower_case(name);
  const bool parted = lower.size() > 4 && std::string_view(" _-:.").find(lower[3]) != lower.npos;
  if (parted && lower.starts_with("eeg") &&
      lower.find_first_not_of("0123456789", 4) != std::string::npos) {
    name = trim(name.substr(4));
  } else if (parted && (lower.starts_with("pol") || lower.starts_with("raw"))) {
    const std::string_view rest = trim(name.substr(4));
    if (rest.size() < 16 && standard_position(rest)) name = rest;
  }
  const std::string_view open = name.substr(0, name.size() - (name.ends_with(')') ? 1 : 0));
  const auto mark = open.find_last_of("-_:/( ");
  if (mark == std::string_view::npos || !is_reference(lower_case(open.substr(mark + 1))))
    return name;
  const std::string_view bare = open.substr(0, open.find_last_not_of("-_:/( ", mark) + 1);
  // "EOG A1" and "Grid G2" are not referred to anything.
  const bool dashed = open.find_first_of("-_:", bare.size()) <= mark;
  const bool known = bare.size() < 8 && standard_position(bare);
  return known || (dashed && !bare.empty()) ? bare : name;
}

// "C3" for "C3-1", as make_names_unique() calls the second of two.
std::string_view without_suffix(std::string_view name) {
  const auto dash = name.find_last_not_of("0123456789");
  const bool suffixed = dash < name.size() - 1 && name[dash] == '-';
  return suffixed ? name.substr(0, dash) : name;
}

// MNE writes BrainVision's "S  1" as "Stimulus/S  1", and so do files that passed through it.
std::string without_kind(std::string_view label) {
  return name_key(label.substr(label.find('/') + 1));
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

std::string shared_reference(std::span<const Channel> channels) {
  std::map<std::string, int> uses;
  int electrodes = 0;
  for (const Channel& channel : channels) {
    const std::size_t dash = channel.name.rfind('-');
    if (!standard_position(channel.name.substr(0, dash))) continue;
    ++electrodes;
    const bool numbered = without_suffix(channel.name).size() < channel.name.size();
    if (dash != std::string::npos && !numbered) ++uses[channel.name.substr(dash)];
  }
  for (const auto& [suffix, count] : uses) {
    if (count >= 3 && 4 * count > 3 * electrodes) return suffix;
  }
  return {};
}

std::optional<int> find_channel(std::span<const Channel> channels, std::string_view name,
                                std::string_view file) {
  const std::string wanted = lower_case(electrode_name(name));
  const std::string key = name_key(name);
  const std::array<std::function<bool(std::string_view)>, 5> rules{
      [&](std::string_view held) { return held == name; },
      [&](std::string_view held) { return name_key(held) == key; },
      [&](std::string_view held) { return lower_case(electrode_name(held)) == wanted; },
      [&](std::string_view held) {
        return lower_case(electrode_name(without_suffix(held))) == wanted;
      },
      [&](std::string_view held) {
        const std::size_t dash = held.rfind('-');
        return dash != held.npos && lower_case(electrode_name(held.substr(0, dash))) == wanted &&
               held.substr(dash) == shared_reference(channels);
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
      [&](std::string_view label) { return name_key(label) == name_key(name); },
      [&](std::string_view label) { return without_kind(label) == name_key(name); },
      [&](std::string_view label) { return name_key(label) == without_kind(name); },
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
