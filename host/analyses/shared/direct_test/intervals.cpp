#include "host/analyses/shared/direct_test/intervals.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/core/errors.h"
#include "host/numerics/stats/significance.h"

namespace vigil::direct {
namespace {

constexpr double kLongestDefaultTaskS = 10;
constexpr double kShortestTaskS = 0.5;
constexpr double kLongestWitnessS = 2;
// An event this soon after the task's start is part of the cue or of the answer, not the task's
// end.
constexpr double kShortestMarkedTaskS = 1;
constexpr double kNeverS = 1e6;

// The least of the values that are not far below the median. A few odd trials are then left out,
// and do not shorten all the others.
double least_usual(const std::vector<double>& values, double share_of_median) {
  const double bound = share_of_median * quantile(values, 0.5);
  double least = kNeverS;
  for (const double value : values) {
    if (value >= bound) least = std::min(least, value);
  }
  return least;
}

double until_next_cue_s(const CuedFile& file) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < file.cues.size(); ++i)
    gaps.push_back(file.cues[i].cue.onset_s - file.cues[i - 1].cue.onset_s);
  return gaps.empty() ? kNeverS : least_usual(gaps, 0.7);
}

// The lower quartile: an event that ends one class's task counts, and a nurse's note does not.
double until_next_event_s(const CuedFile& file, double task_start_s) {
  const std::vector<Event>& events = file.header.events;
  std::vector<double> gaps;
  for (const Trial& trial : file.cues) {
    const double from_s = trial.cue.onset_s + task_start_s + kShortestMarkedTaskS;
    const auto next = std::ranges::lower_bound(events, from_s, {}, &Event::onset_s);
    gaps.push_back(next == events.end() ? kNeverS : next->onset_s - trial.cue.onset_s);
  }
  std::ranges::sort(gaps);
  return gaps[gaps.size() / 4];
}

double until_signal_ends_s(const CuedFile& file) {
  const std::vector<Segment>& segments = file.header.segments;
  std::vector<double> rooms;
  for (const Trial& trial : file.cues) {
    const auto after = std::ranges::upper_bound(segments, trial.cue.onset_s, {}, &Segment::start_s);
    if (after == segments.begin()) continue;
    const Segment& own = *std::prev(after);
    const double end_s = own.start_s + static_cast<double>(own.samples - 1) / file.header.rate_hz;
    if (end_s > trial.cue.onset_s)
      rooms.push_back(std::min(end_s - trial.cue.onset_s, 2 * kLongestDefaultTaskS));
  }
  if (rooms.empty()) return kNeverS;
  const double usual_s = least_usual(rooms, 0.9);
  return quantile(rooms, 0.5) < 2 * kLongestDefaultTaskS ? usual_s : kNeverS;
}

double rounded_down(double time_s) { return std::floor(time_s * 20 + 1e-6) / 20; }

Interval choose_task(std::span<const CuedFile> files, const IntervalRequest& request,
                     std::vector<std::string>& warnings) {
  const double usual_start_s = request.cue_length_s + kCueResponseS;
  Interval task =
      request.task.value_or(Interval{usual_start_s, usual_start_s + kLongestDefaultTaskS});
  task.start_s = std::max(task.start_s, 0.0);
  if (task.start_s < usual_start_s - 1e-9) {
    warnings.push_back(fmt::format(
        "The task interval starts at {:g} s, less than {:g} s after the cue ends, so the brain's "
        "response to the cue itself can reach the test.",
        task.start_s, kCueResponseS));
  }
  // What the next trial reads before its cue is not this trial's to read.
  const double next_reads_s = request.rest ? std::min(request.rest->start_s, 0.0) : 0;
  double limit_s =
      request.rest && request.rest->start_s > task.start_s ? request.rest->start_s : kNeverS;
  for (const CuedFile& file : files) {
    if (file.cues.empty()) continue;
    limit_s = std::min(limit_s, until_next_cue_s(file) + next_reads_s);
    if (request.task) continue;
    limit_s =
        std::min({limit_s, until_next_event_s(file, task.start_s), until_signal_ends_s(file)});
  }
  if (task.end_s <= limit_s + 1e-6) return task;
  task.end_s = rounded_down(limit_s);
  if (request.task) {
    warnings.push_back(fmt::format("The task interval was cut at {:g} s, where {} begins.",
                                   task.end_s, request.rest ? "a quiet interval" : "the next cue"));
  }
  return task;
}

// Covariances of different lengths differ even in noise, so the two must be equally long.
void equalise(Intervals& chosen, const IntervalRequest& request,
              std::vector<std::string>& warnings) {
  Interval& rest = chosen.rest.value();
  if (rest.end_s > 0 && rest.start_s < chosen.task.end_s) {
    throw InputError(
        "--rest {:g}:{:g} overlaps the cue or the task. Give an interval that ends by 0 s, such as "
        "-3:0, or one after the task.",
        rest.start_s, rest.end_s);
  }
  const double length_s = std::min(rest.length_s(), chosen.task.length_s());
  if (request.task && chosen.task.length_s() > length_s + 1e-6) {
    warnings.push_back(fmt::format(
        "Only the first {:g} s of the task interval were used, to match the length of --rest.",
        length_s));
  }
  chosen.task.end_s = chosen.task.start_s + length_s;
  rest.start_s = rest.end_s - length_s;
  chosen.cue.start_s = std::max(chosen.cue.start_s, chosen.cue.end_s - length_s);
}

}  // namespace

Interval Intervals::needed() const {
  if (!rest) return task;
  return {std::min(task.start_s, rest->start_s), std::max(task.end_s, rest->end_s)};
}

Intervals choose_intervals(std::span<const CuedFile> files, const IntervalRequest& request,
                           std::vector<std::string>& warnings) {
  const double cue_end_s = request.cue_length_s + kCueResponseS;
  Intervals chosen{.task = choose_task(files, request, warnings),
                   .rest = request.rest,
                   .cue = {std::max(0.0, cue_end_s - kLongestWitnessS), cue_end_s},
                   .before = {-kLongestWitnessS, 0}};
  for (const CuedFile& file : files) {
    if (file.header.epoch_start_s)
      chosen.before.start_s = std::max(chosen.before.start_s, *file.header.epoch_start_s);
  }
  if (chosen.rest) equalise(chosen, request, warnings);
  if (chosen.task.length_s() >= kShortestTaskS - 1e-6) return chosen;
  throw InputError(
      "{}: the task interval, from {:g} to {:g} s, is shorter than {:g} s. Check {}--task and "
      "--cue-length, and that the cues are further apart than that.",
      files[0].header.name, chosen.task.start_s, chosen.task.end_s, kShortestTaskS,
      request.rest ? "--rest, " : "");
}

}  // namespace vigil::direct
