#include "host/recordings/events/labels.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/core/text.h"
#include "host/core/unicode.h"
#include "host/recordings/channels/names.h"
#include "host/recordings/formats/source.h"

namespace vigil {
namespace {

// EDF+ ties a note to a channel as "text@@C3", and exporters then write it once for each.
void untie_from_channels(std::vector<Event>& events) {
  using Note = std::pair<double, std::string>;
  const auto is_tied = [](const Event& event) {
    const std::size_t at = event.label.find("@@");
    return at != std::string::npos && at > 0;
  };
  if (std::ranges::none_of(events, is_tied)) return;
  std::set<Note> seen;
  for (const Event& event : events) seen.emplace(event.onset_s, event.label);
  std::vector<Event> kept;
  for (Event& event : events) {
    if (is_tied(event)) {
      event.label = std::string(trim(event.label.substr(0, event.label.find("@@"))));
      if (!seen.emplace(event.onset_s, event.label).second) continue;
    }
    kept.push_back(std::move(event));
  }
  events = std::move(kept);
}

// The runs of letters, also where only a capital parts them: "bad", "eye" for "BadEye_2".
std::vector<std::string> words_in(std::string_view label) {
  std::string spaced;
  for (const char c : label) {
    if (c >= 'A' && c <= 'Z' && !spaced.empty() && spaced.back() >= 'a') spaced += ' ';
    spaced += (c & 0x80) != 0 || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') ? c : ' ';
  }
  return split(folded(spaced), ' ');
}

enum class BadMark { kNone, kWhole, kStart, kEnd };

BadMark bad_mark_of(const Event& event, double rate_hz) {
  // BrainVision's type comes first in "Comment/BAD_blink".
  const bool typed = event.label.starts_with("Comment/") || event.label.starts_with("Stimulus/");
  const std::vector<std::string> words =
      words_in(typed ? event.label.substr(event.label.find('/') + 1) : event.label);
  const auto has = [&](std::initializer_list<std::string_view> wanted) {
    return std::ranges::find_first_of(words, wanted) != words.end();
  };
  const bool bad = words[0] == "bad";
  if (!bad && !has({"artifact", "artefact", "artefakt", "artifacts", "artefacts"}))
    return BadMark::kNone;
  if (has({"no", "free", "without", "channel", "channels", "electrode"})) return BadMark::kNone;
  if (event.duration_s * rate_hz > 1.5) return BadMark::kWhole;
  if (has({"start", "begin", "onset", "on"})) return BadMark::kStart;
  if (has({"end", "stop", "offset", "off"})) return BadMark::kEnd;
  // With no length, the bare word may be a stimulus or an answer.
  return bad && words.size() > 1 ? BadMark::kWhole : BadMark::kNone;
}

std::string letters_of(const std::string& key) {
  std::string letters = key;
  std::erase_if(letters, [](char c) { return (c & 0x80) == 0 && (c < 'a' || c > 'z'); });
  return letters;
}

std::string digits_of(const std::string& key) {
  std::string digits = key;
  std::erase_if(digits, [](char c) { return c < '0' || c > '9'; });
  return digits;
}

// T0 is no slip for T1. "Left hand again" may be one for "left hand", if it is rare.
bool is_near_miss(const std::string& label, const std::string& wanted, bool rare) {
  const std::string own = name_key(label);
  const std::string other = name_key(wanted);
  const std::string letters = letters_of(other);
  if (letters.empty()) return false;
  if (rare && letters.size() >= 3 &&
      (' ' + join(words_in(label), " ") + ' ').find(' ' + join(words_in(wanted), " ") + ' ') !=
          std::string::npos &&
      (digits_of(other).empty() || digits_of(own) == digits_of(other))) {
    return true;
  }
  const int slips = letters.size() >= 8 ? 2 : (letters.size() >= 4 ? 1 : 0);
  return digits_of(own) == digits_of(other) && edit_distance(letters_of(own), letters) <= slips;
}

double end_of(const Recording& recording) {
  return time_of_sample(recording, static_cast<double>(recording.samples()));
}

}  // namespace

void settle_events(Recording& recording) {
  const auto timeless = std::erase_if(recording.events, [](const Event& event) {
    return !std::isfinite(event.onset_s + event.duration_s);
  });
  if (timeless > 0) {
    recording.warnings.push_back(fmt::format("{}: left out {} with no onset.", recording.name,
                                             count_of(static_cast<long long>(timeless), "event")));
  }
  untie_from_channels(recording.events);
  std::ranges::stable_sort(recording.events, {}, &Event::onset_s);
  Spellings spellings;
  for (Event& event : recording.events) event.label = spellings.usual(event.label);
  if (const std::string changes = spellings.changes(); !changes.empty())
    recording.warnings.push_back(fmt::format("{}: among its events, {}", recording.name, changes));
}

void add_bad_stretches(Recording& recording) {
  std::vector<TimeSpan> marked = std::exchange(recording.bad_stretches, {});
  double open_s = NAN;
  for (const Event& event : recording.events) {
    const BadMark mark = bad_mark_of(event, recording.rate_hz);
    if (mark == BadMark::kWhole)
      marked.push_back({event.onset_s, event.onset_s + event.duration_s});
    if (mark == BadMark::kStart && std::isnan(open_s)) open_s = event.onset_s;
    if (mark == BadMark::kEnd) marked.push_back({std::exchange(open_s, NAN), event.onset_s});
  }
  std::erase_if(marked, [](const TimeSpan& span) {
    return !std::isfinite(span.start_s + span.end_s) || span.end_s < span.start_s;
  });
  std::ranges::sort(marked, {}, &TimeSpan::start_s);
  std::vector<TimeSpan>& joined = recording.bad_stretches;
  for (const TimeSpan& span : marked) {
    if (joined.empty() || span.start_s > joined.back().end_s) joined.push_back(span);
    joined.back().end_s = std::max(joined.back().end_s, span.end_s);
  }
}

std::vector<std::string> near_misses(const Recording& recording,
                                     std::span<const std::string> classes) {
  std::map<std::string, int> counts;
  for (const Event& event : recording.events) ++counts[event.label];
  std::map<std::string, int> used;
  for (const std::string& name : classes) {
    // A class may join several labels with plus signs.
    for (const std::string& part :
         find_event_label(recording, name) ? std::vector{name} : split(name, '+')) {
      const std::string label = find_event_label(recording, part).value_or(part);
      used[label] = counts.contains(label) ? counts[label] : 0;
    }
  }
  std::vector<std::string> warnings;
  for (const auto& [wanted, uses] : used) {
    std::vector<std::string> missed;
    for (const auto& [label, count] : counts) {
      if (!used.contains(label) && is_near_miss(label, wanted, 2 * count <= uses))
        missed.push_back(fmt::format("\"{}\" ({})", label, count));
    }
    if (missed.empty()) continue;
    warnings.push_back(
        fmt::format("{}: these events look like \"{}\" but were left out: {}. If they are cues, "
                    "correct them in a table for --events.",
                    recording.name, wanted, join_some(missed, 6)));
  }
  return warnings;
}

bool lies_outside(const Recording& recording, const Event& event) {
  return !recording.segments.empty() && (event.onset_s < 0 || event.onset_s > end_of(recording));
}

std::string describe_outside(const Recording& recording, std::span<const Event> events) {
  const auto [first, last] = std::ranges::minmax_element(events, {}, &Event::onset_s);
  return fmt::format(
      "{} outside the recording: from {:g} to {:g} s, where the signal runs from 0 to {:g} s. They "
      "may be on another clock, or in another unit. Give their times with --events.",
      count_of(std::ssize(events), "marker") + (events.size() == 1 ? " lies" : " lie"),
      first->onset_s, last->onset_s, end_of(recording));
}

}  // namespace vigil
