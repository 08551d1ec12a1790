#include "host/analyses/crossval/audit_data.h"

#include <algorithm>

#include "host/analyses/shared/simulation/imagery.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/trials/cleaning/clean.h"
#include "host/trials/cues.h"
#include "host/trials/load.h"

namespace vigil {
namespace {

std::vector<Trial> regular_cues(const Recording& recording, std::size_t most) {
  std::vector<Trial> cues;
  for (const Segment& segment : recording.segments) {
    const auto epochs =
        static_cast<int>(segment.samples / recording.rate_hz * kEpochRateHz / kEpochSamples);
    for (int k = 0; k < epochs && cues.size() < most; ++k) {
      cues.push_back({.cue = {segment.start_s + (k * kEpochSamples + kEpochCue) / kEpochRateHz}});
    }
  }
  return cues;
}

// In the order of `names`, which every file of a participant must share.
Recording load_in_order(const CrossvalSettings& settings, const std::string& file,
                        const ChannelNames& names, const Context& context) {
  Recording recording = load_recording(file, settings.reading, context, pick_named(names, file));
  std::vector<Channel> channels;
  std::vector<std::vector<float>> signals;
  for (const int index : require_channels(recording.channels, names, file)) {
    channels.push_back(recording.channels[index]);
    channels.back().name = names[signals.size()];
    signals.push_back(std::move(recording.signals[index]));
  }
  recording.channels = std::move(channels);
  recording.signals = std::move(signals);
  return recording;
}

}  // namespace

Trials simulate_block_run(const v1::CrossvalSpec& spec, double erd, int index,
                          const Context& context) {
  RandomStream random(spec.seed(), "audit participant", index);
  const Schedule schedule =
      make_schedule("assessment", spec.audit_trials(), spec.audit_blocks(), random);
  const HeadRecipe recipe{.electrodes = split("F3,Fz,F4,FC3,FC4,C3,Cz,C4,CP3,CP4,P3,Pz,P4,Oz", ','),
                          .rate_hz = static_cast<int>(kEpochRateHz),
                          .blinks_per_minute = 10,
                          .block_drift = spec.block_drift(),
                          .seed = random.bits()};
  SimulatedHead head(recipe, schedule);
  add_imagery(schedule, erd, head);
  Recording recording = head.finish(context.advance);
  clean(recording,
        {.band_hz = {{1, 40}},
         .phase = Phase::kZero,
         .reference = {spec.preset() == "cruse" ? "neighbours" : "average"}},
        [&] { context.check_cancelled(); });
  Trials trials{.channels = recording.channels};
  add_epochs(recording, find_cues(recording, 0, schedule.classes), trials);
  return trials;
}

Trials cut_sham_epochs(const CrossvalSettings& settings, const std::vector<std::string>& files,
                       const Context& context) {
  const ChannelNames names = channels_to_load(settings, files, context);
  Trials trials;
  for (const std::string& file : files) {
    const Recording recording = load_in_order(settings, file, names, context);
    trials.channels = recording.channels;
    add_epochs(recording, regular_cues(recording, kMostShamEpochs - trials.trials.size()), trials);
  }
  if (std::ssize(trials.trials) < 2 * settings.spec.audit_blocks()) {
    throw InputError(
        "{}: only {} of 5.5 s with no flat or missing channel, too few for {} sham blocks. Lower "
        "--audit-blocks, add runs, or mark such channels with --bad-channels.",
        join_some(files, 3), count_of(std::ssize(trials.trials), "epoch"),
        settings.spec.audit_blocks());
  }
  return trials;
}

std::vector<Trial> sham_blocks(const v1::CrossvalSpec& spec, std::size_t trials, int index) {
  std::vector<std::uint8_t> labels(spec.audit_blocks());
  std::fill_n(labels.begin(), labels.size() / 2, 1);
  RandomStream(spec.seed(), "sham blocks", index).shuffle(labels);
  std::vector<Trial> sham(trials);
  for (std::size_t trial = 0; trial < trials; ++trial) {
    const std::size_t block = trial * labels.size() / trials;
    sham[trial] = {.label = labels[block], .cue = {.block = std::to_string(block)}};
  }
  return sham;
}

}  // namespace vigil
