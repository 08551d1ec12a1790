#include "host/io/read.h"

#include <cmath>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/io/channels.h"
#include "host/io/source.h"
#include "host/io/triggers.h"
#include "vigil/v1/reading.pb.h"

namespace vigil {
namespace {

Source open_source(const SourceRequest& request) {
  const std::string head = InputFile(request.name, request.inputs).head(8);
  if (trim(head) == "0" || head ==
                               "\xFF"
                               "BIOSEMI")
    return open_edf(request);
  throw InputError("{}: is not an EDF or BDF recording. Check that it is the right file.",
                   request.name);
}

// Each new sample is the mean of the old ones that its span touches: a slow channel is held, and a
// fast one averaged. Triggers are never averaged.
std::vector<float> stretched(const std::vector<float>& signal, std::int64_t samples, bool trigger) {
  std::vector<float> out(samples, NAN);
  const double step = static_cast<double>(signal.size()) / samples;
  for (std::int64_t i = 0; i < samples && !signal.empty(); ++i) {
    const auto first = std::min<std::size_t>(i * step + 1e-6, signal.size() - 1);
    const auto end = std::clamp<std::size_t>((i + 1) * step + 1e-6, first + 1, signal.size());
    const auto part = std::span(signal).subspan(first, end - first);
    out[i] = trigger ? std::ranges::max(part)
                     : std::accumulate(part.begin(), part.end(), 0.0) / part.size();
  }
  return out;
}

void load_channels(Source& source, const std::vector<double>& factors,
                   const std::vector<int>& picks) {
  Recording& recording = source.recording;
  const std::vector<Channel> all = std::exchange(recording.channels, {});
  std::vector<int> needed;
  for (int c = 0; c < std::ssize(all); ++c) {
    if (all[c].type == ChannelType::kTrigger || std::ranges::binary_search(picks, c)) {
      needed.push_back(c);
    }
  }
  Signals signals = source.load(needed);
  std::vector<std::string> other_rate;
  for (std::size_t i = 0; i < needed.size(); ++i) {
    const Channel& channel = all[needed[i]];
    std::vector<float>& signal = signals[i];
    const bool trigger = channel.type == ChannelType::kTrigger;
    if (trigger) {
      std::ranges::move(trigger_events(signal, recording), std::back_inserter(recording.events));
    }
    if (!std::ranges::binary_search(picks, needed[i])) continue;
    if (const double factor = factors[needed[i]]; factor != 1) {
      for (float& value : signal) value = static_cast<float>(value * factor);
    }
    if (std::ssize(signal) != recording.samples()) {
      signal = stretched(signal, recording.samples(), trigger);
      other_rate.push_back(channel.name);
    }
    recording.channels.push_back(channel);
    recording.signals.push_back(std::move(signal));
  }
  if (!other_rate.empty()) {
    recording.warnings.push_back(
        fmt::format("{}: brought to the EEG's {:g} Hz from another rate: {}.", recording.name,
                    recording.rate_hz, join_some(other_rate)));
  }
}

}  // namespace

Recording read_recording(const std::string& name, Inputs& inputs, const v1::Reading& options,
                         const ChannelPick& pick) {
  Source source = open_source({name, inputs});
  Recording& recording = source.recording;
  for (Channel& channel : recording.channels) channel.type = infer_type(channel);
  make_names_unique(recording);
  const std::vector<double> factors = settle_units(recording, options.unit());
  add_standard_positions(recording.channels);
  std::vector<int> picks(recording.channels.size());
  std::iota(picks.begin(), picks.end(), 0);
  load_channels(source, factors, pick ? pick(recording.channels) : picks);
  std::ranges::stable_sort(recording.events, {}, &Event::onset_s);
  return std::move(recording);
}

std::vector<std::string> files_of(const std::string& name, Inputs& /*inputs*/) { return {name}; }

}  // namespace vigil
