#include "host/trials/cues.h"

#include <algorithm>
#include <limits>
#include <map>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/channels/names.h"

namespace vigil {
namespace {

using ClassOfLabel = std::map<std::string, std::uint8_t>;

ClassOfLabel match_classes(const Recording& recording, std::span<const std::string> classes) {
  ClassOfLabel class_of;
  for (std::size_t index = 0; index < classes.size(); ++index) {
    const auto label = find_event_label(recording, classes[index]);
    if (label && !class_of.emplace(*label, index).second) {
      throw InputError("{}: two classes mean the event '{}'. Name different events: {}.",
                       recording.name, *label, describe_events(recording.events));
    }
  }
  return class_of;
}

void note_next_cue(std::span<const Event> later, const ClassOfLabel& class_of, Trial& trial) {
  const auto next = std::ranges::find_if(later, [&](const Event& event) {
    return event.onset_s > trial.cue.onset_s &&
           (event.duration_s > 0 || class_of.contains(event.label));
  });
  trial.next_cue_s = std::numeric_limits<double>::infinity();
  if (next == later.end()) return;
  trial.next_cue_s = next->onset_s - trial.cue.onset_s;
  trial.next_cue_label = next->label;
}

}  // namespace

void require_two_classes(std::span<const std::string> classes) {
  if (classes.size() == 2 && classes[0] != classes[1]) return;
  throw InputError(
      "--classes needs two different event labels, such as T1,T2. `vigil info` lists those of a "
      "recording.");
}

std::vector<Trial> find_cues(const Recording& recording, int file,
                             std::span<const std::string> classes) {
  const ClassOfLabel class_of = match_classes(recording, classes);
  std::vector<Trial> cues;
  for (std::size_t i = 0; i < recording.events.size(); ++i) {
    const Event& event = recording.events[i];
    const auto found = class_of.find(event.label);
    if (found == class_of.end()) continue;
    if (!cues.empty() && (event.onset_s - cues.back().cue.onset_s) * recording.rate_hz < 1) {
      if (cues.back().label == found->second) continue;
      throw InputError("{}: '{}' and '{}' are both cued at {:g} s. Remove one of the two events.",
                       recording.name, cues.back().cue.label, event.label, event.onset_s);
    }
    cues.push_back({file, found->second, event});
    note_next_cue(std::span(recording.events).subspan(i), class_of, cues.back());
  }
  return cues;
}

void require_every_class(std::span<const Trial> cues, std::span<const std::string> classes,
                         std::span<const Event> events, std::span<const std::string> files) {
  for (std::size_t index = 0; index < classes.size(); ++index) {
    if (std::ranges::any_of(cues, [&](const Trial& cue) { return cue.label == index; })) continue;
    if (events.empty()) {
      throw InputError("{}: no events, so no '{}'. Use a recording that has its cues marked.",
                       join_some(files, 3), classes[index]);
    }
    throw InputError("{}: no event is called '{}'. Choose --classes from: {}.", join_some(files, 3),
                     classes[index], describe_events(events));
  }
}

}  // namespace vigil
