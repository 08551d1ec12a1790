#include "host/trials/cues.h"

#include <algorithm>
#include <limits>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/recordings/channels/names.h"

namespace vigil {
namespace {

using ClassOfLabel = std::map<std::string, std::uint8_t>;

struct ClassEvents {
  std::vector<std::string> labels;
  std::vector<std::string> unknown_parts;
};

// The longest stretch of parts that names an event goes first, since a label may hold a plus.
ClassEvents events_of_class(const Recording& recording, const std::string& name) {
  if (const auto label = find_event_label(recording, name)) return {{*label}};
  const std::vector<std::string> parts = split(name, '+');
  ClassEvents found;
  for (std::size_t first = 0; first < parts.size();) {
    std::size_t count = parts.size() - first;
    std::optional<std::string> label;
    for (; count > 0 && !label; --count) {
      const std::string joined = join(std::span(parts).subspan(first, count), "+");
      if (!joined.empty()) label = find_event_label(recording, joined);
    }
    add_new(label ? found.labels : found.unknown_parts, label.value_or(parts[first]));
    first += count + 1;
  }
  return found;
}

ClassOfLabel match_classes(const Recording& recording, std::span<const std::string> classes) {
  ClassOfLabel class_of;
  for (std::size_t index = 0; index < classes.size(); ++index) {
    for (const std::string& label : events_of_class(recording, classes[index]).labels) {
      if (class_of.emplace(label, index).second) continue;
      throw InputError("{}: two classes mean the event '{}'. Name different events: {}.",
                       recording.name, label, describe_events(recording.events));
    }
  }
  return class_of;
}

// The first part of a class that names none of its cues. Files may spell a label differently, so
// each is asked alone.
std::optional<std::string> part_without_cue(const std::string& name, std::span<const Trial> cues,
                                            std::size_t label, const std::string& source) {
  std::map<int, Recording> files;
  for (const Trial& cue : cues) {
    if (cue.label == label) files[cue.file].events.push_back(cue.cue);
  }
  if (files.empty()) return name;
  std::optional<std::vector<std::string>> unknown;
  std::size_t naming_the_whole = 0;
  for (const auto& [file, recording] : files) {
    naming_the_whole += find_event_label(recording, name) ? 1 : 0;
    const std::vector<std::string> own = events_of_class(recording, name).unknown_parts;
    if (!unknown) unknown = own;
    std::erase_if(*unknown, [&](const std::string& part) { return index_of(own, part) < 0; });
  }
  if (naming_the_whole > 0 && naming_the_whole < files.size()) {
    throw InputError(
        "{}: '{}' is one event in some files, and would join events in others. Leave out the files "
        "that lack it.",
        source, name);
  }
  return !unknown || unknown->empty() ? std::nullopt : std::optional(unknown->front());
}

void note_next_cue(std::span<const Event> later, const ClassOfLabel& class_of, double twin_s,
                   Trial& trial) {
  const auto next = std::ranges::find_if(later, [&](const Event& event) {
    const double after_s = event.onset_s - trial.cue.onset_s;
    return class_of.contains(event.label) ? after_s >= twin_s : after_s > 0 && event.duration_s > 0;
  });
  trial.next_cue_s = std::numeric_limits<double>::infinity();
  if (next == later.end()) return;
  trial.next_cue_s = next->onset_s - trial.cue.onset_s;
  trial.next_cue_label = next->label;
}

[[noreturn]] void refuse_rivals(const Recording& recording, const Event& first,
                                const Event& second) {
  if ((second.onset_s - first.onset_s) * recording.rate_hz < 1) {
    throw InputError("{}: '{}' and '{}' are both cued at {:g} s. Remove one of the two events.",
                     recording.name, first.label, second.label, second.onset_s);
  }
  throw InputError(
      "{}: '{}' at {:g} s and '{}' at {:g} s are of different classes, but their trials would "
      "share "
      "most of their samples. Remove one of the two events, or shorten --task.",
      recording.name, first.label, first.onset_s, second.label, second.onset_s);
}

}  // namespace

void require_two_classes(std::span<const std::string> classes) {
  if (classes.size() == 2 && classes[0] != classes[1]) return;
  throw InputError(
      "--classes needs two different event labels, such as T1,T2. `vigil info` lists those of a "
      "recording.");
}

std::vector<Trial> find_cues(const Recording& recording, int file,
                             std::span<const std::string> classes, double trial_s) {
  const double twin_s = std::max(trial_s / 2, 1 / recording.rate_hz);
  const ClassOfLabel class_of = match_classes(recording, classes);
  std::vector<Trial> cues;
  for (std::size_t i = 0; i < recording.events.size(); ++i) {
    const Event& event = recording.events[i];
    const auto found = class_of.find(event.label);
    if (found == class_of.end()) continue;
    if (!cues.empty() && event.onset_s - cues.back().cue.onset_s < twin_s) {
      if (cues.back().label == found->second) continue;
      refuse_rivals(recording, cues.back().cue, event);
    }
    cues.push_back({file, found->second, event});
    note_next_cue(std::span(recording.events).subspan(i), class_of, twin_s, cues.back());
  }
  return cues;
}

void require_every_class(std::span<const Trial> cues, std::span<const std::string> classes,
                         std::span<const Event> events, std::span<const std::string> files) {
  for (std::size_t index = 0; index < classes.size(); ++index) {
    const auto missing = part_without_cue(classes[index], cues, index, join_some(files, 3));
    if (!missing) continue;
    if (events.empty()) {
      throw InputError("{}: no events, so no '{}'. Use a recording that has its cues marked.",
                       join_some(files, 3), classes[index]);
    }
    throw InputError("{}: no event is called '{}'. Choose --classes from: {}.", join_some(files, 3),
                     *missing, describe_events(events));
  }
}

}  // namespace vigil
