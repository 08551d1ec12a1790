// The cues of the four paradigms of du Bois et al. (2026), of a command and rest in turn, and of
// the four conditions of Gui et al. (2020).
#pragma once

#include <string>
#include <vector>

#include "host/core/random.h"
#include "host/core/recording.h"

namespace vigil {

inline constexpr double kImageryS = 5;
inline constexpr const char* kCommandClass = "command";
inline constexpr const char* kRestClass = "rest";

struct Schedule {
  // The first class is imagined with the left arm, and the second with the right. A command
  // against rest is imagined with both.
  std::vector<std::string> classes;
  std::vector<Event> cues;
  std::vector<double> sounds_s;        // when something is heard
  std::vector<double> block_starts_s;  // from 0; runs in random order have stretches of 15 trials
  int duration_s = 0;
};

// "word", "phrase", "sentence" and "rest". Their one class is a sequence of 16 s, and rest has
// none.
bool is_listening(const std::string& paradigm);

// `trials` of 0 gives the paradigm's own number. Only "assessment" uses `blocks`.
Schedule make_schedule(const std::string& paradigm, int trials, int blocks, RandomStream random);

}  // namespace vigil
