#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

struct Trial {
  int file = 0;            // index into the job's files
  std::uint8_t label = 0;  // index into the job's classes
  Event cue;
  // From this cue to the next event that is a cue or has a duration; infinite if there is none.
  double next_cue_s = 0;
  std::string next_cue_label;
};

// Stretches of equal length around the cues of one or more runs, at one rate.
struct Trials {
  std::vector<Trial> trials;  // by file, then by time
  std::vector<Channel> channels;
  int samples = 0;                          // in each epoch
  std::vector<std::vector<double>> epochs;  // [trial][channel * samples + sample], finite
  int dropped = 0;                          // cues that gave no trial; the warnings say why

  std::vector<std::vector<double>> resampling_taps;  // [file]
  std::vector<std::string> warnings;
  std::vector<std::string> cleaning;

  std::span<const double> signal(std::size_t trial, std::size_t channel) const {
    return std::span(epochs[trial]).subspan(channel * samples, samples);
  }
};

}  // namespace vigil
