#include "host/simulate/simulate.h"

#include <algorithm>
#include <set>

#include "host/core/errors.h"
#include "host/core/vectors.h"
#include "host/io/edf_writer.h"
#include "host/io/names.h"
#include "host/simulate/imagery.h"
#include "vigil/v1/simulate.pb.h"

namespace vigil {
namespace {

constexpr int kExcerptS = 20;

// In the form of a BIDS events file.
std::string events_tsv(const Schedule& schedule) {
  const auto or_missing = [](const std::string& text) { return text.empty() ? "n/a" : text; };
  std::string table = "onset\tduration\ttrial_type\tblock\tcategory\tquestion\n";
  for (const Event& cue : schedule.cues) {
    table += fmt::format("{:.1f}\t{:g}\t{}\t{}\t{}\t{}\n", cue.onset_s, cue.duration_s, cue.label,
                         or_missing(cue.block), or_missing(cue.category), or_missing(cue.question));
  }
  return table;
}

Array excerpt_of(const Recording& recording) {
  const auto samples = static_cast<std::size_t>(kExcerptS * recording.rate_hz);
  std::vector<float> excerpt;
  for (const auto& signal : recording.signals) append(excerpt, std::span(signal).first(samples));
  return {std::move(excerpt), {{"channel", recording.signals.size()}, {"sample", samples}}, "uV"};
}

class SimulatePlan : public Plan {
 public:
  explicit SimulatePlan(const v1::SimulateSpec& spec) : spec_(spec) {
    for (int run = 0; run < spec.runs(); ++run) {
      schedules_.push_back(make_schedule(spec.paradigm(), spec.trials(), spec.blocks(),
                                         RandomStream(spec.seed(), "schedule", run)));
      samples_ +=
          std::size_t{1} * schedules_.back().duration_s * spec.rate() * spec.channels_size();
    }
    if (samples_ > kMaxSimulatedSamples) {
      throw InputError("That is {} samples; the limit is {}. Lower --runs, --trials or --rate.",
                       samples_, kMaxSimulatedSamples);
    }
    std::set<std::string> seen;
    for (const std::string& name : spec.channels()) {
      if (seen.insert(electrode_name(name)).second) continue;
      throw InputError("--channels names {} twice. Name it once.", name);
    }
  }

  int unit_count() const override { return spec_.runs(); }

  Arrays run_unit(int run, const Context& context) const override {
    const ImageryRecipe recipe{.electrodes = {spec_.channels().begin(), spec_.channels().end()},
                               .rate_hz = spec_.rate(),
                               .erd = spec_.erd(),
                               .blinks_per_minute = spec_.blinks(),
                               .block_drift = spec_.block_drift(),
                               .seed = spec_.seed(),
                               .run = run};
    const Recording recording = simulate_imagery(recipe, schedules_[run], context.advance);
    Arrays unit{{"edf", Array::along("file", std::vector{encode_edf(recording, "simulated")})}};
    if (run == 0) unit.emplace("excerpt", excerpt_of(recording));
    return unit;
  }

  Result merge(std::span<const Arrays> units, const Context&) const override {
    const auto summary = std::make_shared<v1::SimulateSummary>();
    Result result{.summary = summary, .arrays = {{"excerpt", units[0].at("excerpt")}}};
    for (int run = 0; run < spec_.runs(); ++run) {
      const std::string stem = fmt::format("simulated-{}-{}", spec_.paradigm(), run + 1);
      summary->add_files(stem + ".edf");
      result.files[stem + ".edf"] = units[run].at("edf").as<std::string>()[0];
      result.files[stem + "_events.tsv"] = events_tsv(schedules_[run]);
    }
    for (const std::string& label : schedules_[0].classes) summary->add_classes(label);
    summary->set_paradigm(spec_.paradigm());
    summary->set_trials(static_cast<int>(schedules_[0].cues.size()));
    summary->set_duration(schedules_[0].duration_s);
    summary->set_erd(spec_.erd());
    return result;
  }

  double cost_core_s() const override { return 3e-7 * static_cast<double>(samples_); }
  std::size_t resident_bytes() const override { return 6 * samples_; }
  std::size_t unit_bytes() const override {
    return samples_ / spec_.runs() / spec_.channels_size() * (8 * spec_.channels_size() + 64);
  }

 private:
  const v1::SimulateSpec spec_;
  std::vector<Schedule> schedules_;
  std::size_t samples_ = 0;
};

}  // namespace

std::unique_ptr<Plan> plan_simulate(const v1::SimulateSpec& spec, const Context&) {
  return std::make_unique<SimulatePlan>(spec);
}

}  // namespace vigil
