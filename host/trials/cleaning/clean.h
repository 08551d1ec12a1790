// The cleaning steps that all analyses share. docs/cleaning.md gives the methods.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/core/errors.h"
#include "host/core/recording.h"
#include "host/numerics/signal/fir.h"

namespace vigil {

enum class Interpolation { kSpline, kInverseDistance };

// As v1::Cleaning describes them.
struct CleaningOptions {
  std::optional<std::array<double, 2>> band_hz;
  std::vector<double> notches_hz;
  Phase phase = Phase::kCausal;
  std::vector<std::string> bad_channels;
  std::vector<std::string> bad_criteria;
  std::optional<double> max_variance_uv2;
  bool remove_blinks = false;
  std::vector<std::string> blink_channels;
  std::optional<Interpolation> interpolation;
  std::vector<std::string> reference;
  int neighbours = 4;
  std::string keep_electrodes;  // empty for all
};

// Cleaning failed on a recording that has too many bad channels.
class PoorRecording : public InputError {
 public:
  using InputError::InputError;
};

// Called often, from any thread. It may throw to stop the work.
using Heartbeat = std::function<void()>;

// The channels as an analysis will find them after cleaning, as far as is known before it.
std::vector<Channel> channels_after_cleaning(std::vector<Channel> channels,
                                             const CleaningOptions& options,
                                             const std::string& file);

// The channels that must be read to clean the `wanted` ones, themselves included, ascending.
std::vector<int> channels_for_cleaning(const std::vector<Channel>& channels,
                                       std::vector<int> wanted, const CleaningOptions& options,
                                       const std::string& file);

// Filters, finds bad channels, removes blinks, interpolates and re-references, in that order, and
// adds a sentence for each step to recording.cleaning. Throws InputError.
void clean(Recording& recording, const CleaningOptions& options, const Heartbeat& heartbeat);

}  // namespace vigil
