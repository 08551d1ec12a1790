// Which stretches around each event the direct test reads. Times are seconds after the event.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/core/trials.h"

namespace vigil::direct {

// The brain's own response to a sound or a picture is mostly over by then.
inline constexpr double kCueResponseS = 0.5;

struct Interval {
  double start_s = 0;
  double end_s = 0;

  double length_s() const { return end_s - start_s; }
};

struct IntervalRequest {
  std::optional<Interval> task;
  std::optional<Interval> rest;
  double cue_length_s = 0;
};

struct Intervals {
  Interval task;
  std::optional<Interval> rest;  // as long as the task
  Interval cue;                  // the cue and the response to it
  Interval before;

  // Of the task and the rest together.
  Interval needed() const;
};

// A file's header and events, and its cues.
struct CuedFile {
  Recording header;
  std::vector<std::string> classes;
  std::vector<Trial> cues;
};

// One set of intervals for all trials, whatever their class, that stops short of the next cue.
// Throws InputError if too little room is left.
Intervals choose_intervals(std::span<const CuedFile> files, const IntervalRequest& request,
                           std::vector<std::string>& warnings);

}  // namespace vigil::direct
