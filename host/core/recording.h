#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace vigil {

enum class ChannelType { kEeg, kEog, kEcg, kEmg, kTrigger, kOther };

// Head coordinates in metres: x towards the right ear, y towards the nose, z up.
using Position = std::array<double, 3>;

struct Channel {
  std::string name;  // UTF-8, as in the file, but unique within the recording
  ChannelType type = ChannelType::kEeg;
  std::string unit = "uV";  // voltages are always converted to microvolts
  double resolution = 0;    // one step of the file's integers, in `unit`; 0 if it stores floats
  bool bad = false;         // marked so by the file or a sidecar
  std::optional<Position> position;
  // Of type kOther only because it has no position, where most EEG channels have one.
  bool set_aside = false;
};

struct Event {
  double onset_s = 0;  // on the recording's clock, which runs on through gaps
  double duration_s = 0;
  std::string label;
  // Empty unless an events table gives them.
  std::string block;
  std::string category;
  std::string question;
};

// Samples recorded without a break. Nothing is filtered or cut across two segments.
struct Segment {
  std::int64_t first_sample = 0;  // index into the signals, which hold the segments end to end
  std::int64_t samples = 0;
  double start_s = 0;  // on the recording's clock; the file's first sample lies at 0
  // If only an excerpt was read: the samples of the same unbroken signal that lie before it.
  std::int64_t unread = 0;
};

// On the recording's clock.
struct TimeSpan {
  double start_s = 0;
  double end_s = 0;
};

struct Recording {
  std::string name;    // the file as the user named it
  std::string format;  // such as "EDF+D"
  double rate_hz = 0;
  std::vector<Channel> channels;
  std::vector<std::vector<float>> signals;  // [channel][sample]; a missing sample is NaN
  std::vector<Segment> segments;            // in order of time
  std::vector<Event> events;                // in order of onset
  std::vector<std::string> warnings;        // each names the file
  std::vector<std::string> cleaning;        // what was done after reading, a sentence a step
  bool too_many_bad_channels = false;       // by the limit of Gui et al., if cleaning sought any
  // Set if the file holds epochs, one a segment: an epoch's start relative to its event.
  std::optional<double> epoch_start_s;
  std::vector<TimeSpan> bad_stretches;  // as the file marks them, in order and apart
  // When the first sample was taken, if the file says: from midnight, and in days since 1970.
  std::optional<double> start_time_s;
  std::optional<int> start_day;

  std::int64_t samples() const {
    return segments.empty() ? 0 : segments.back().first_sample + segments.back().samples;
  }
};

}  // namespace vigil
