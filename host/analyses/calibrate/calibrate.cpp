#include "host/analyses/calibrate/calibrate.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analyses/shared/decoding/decoding_plan.h"
#include "host/analyses/shared/fbcsp/setup.h"
#include "host/analyses/shared/live/playback.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/numerics/stats/significance.h"
#include "host/recordings/read.h"
#include "vigil/v1/calibrate.pb.h"
#include "vigil/v1/live.pb.h"

namespace vigil {
namespace {

using FileNames = google::protobuf::RepeatedPtrField<std::string>;

// The best configuration on all trials, at its peak. The labels are the user's, so that the
// distance is positive for the class that was named first.
Model refit_best(const v1::DecodeSpec& spec, const DecodeSetup& setup,
                 const v1::DecodeSummary& found) {
  const auto& [set_index, best] = setup.configurations[found.best().index()];
  const SweptSet& set = setup.sets[set_index];
  const FbcspProblem& problem = set.sweep.problem();
  const auto peak =
      std::ranges::find(setup.grid.times_s(), found.peak_time()) - setup.grid.times_s().begin();
  std::vector<std::uint8_t> labels;
  for (const Trial& trial : setup.trials.trials) labels.push_back(trial.label);
  Fold everything{std::vector<int>(problem.trials), {}};
  std::iota(everything.train.begin(), everything.train.end(), 0);
  const Refit refit{&everything, problem.window_ends[peak], found.best().features(),
                    found.best().filter_pairs(), labels};

  Model model{.classes = {spec.classes().begin(), spec.classes().end()},
              .rate_hz = spec.rate(),
              .window = problem.window_lengths[best.window],
              .peak_time_s = found.peak_time(),
              .accuracy = found.peak_accuracy(),
              .p_corrected = found.p_corrected()};
  for (const int channel : set.span.channels)
    model.channels.push_back(setup.trials.channels[channel].name);
  const FbcspRefitter refitter(problem, set.filtered(), best.window, best.band_set);
  refitter.fit({&refit, 1}, [&](std::size_t, const FbcspModel& fitted) {
    for (const CspFeature& feature : fitted.features) {
      if (!feature.selected) continue;
      model.features.push_back(
          {set.span.to_channels(feature.filter), setup.taps[feature.band], feature.weight});
    }
    model.bias = fitted.bias;
    std::vector<double> sizes;
    for (const int trial : everything.train) {
      sizes.push_back(std::abs(refitter.distances(fitted, trial, {&refit.window_end, 1})[0]));
    }
    model.full_scale = std::max(quantile(sizes, 0.5), 1e-6);
  });
  if (model.features.empty())
    throw InputError("{}: has no signal at the peak to make a model of. Check the channels.",
                     spec.files(0));
  return model;
}

struct Score {
  int trials = 0;
  int correct = 0;

  double accuracy() const { return correct / static_cast<double>(trials); }
};

// As live runs would have scored it.
Score score_on(const Model& model, const FileNames& files, const v1::Reading& reading,
               const Context& context) {
  const Context unmetered{context.backend, context.inputs,
                          [&](double) { context.check_cancelled(); }};
  v1::ReplaySpec spec;
  *spec.mutable_reading() = reading;
  Score score;
  for (const std::string& file : files) {
    spec.set_file(file);
    const Result played = replay(spec, model, {}, unmetered);
    const auto& summary = dynamic_cast<const v1::LiveSummary&>(*played.summary);
    score.trials += summary.trials();
    if (summary.trials() > 0)
      score.correct += static_cast<int>(std::lround(summary.accuracy() * summary.trials()));
  }
  if (score.trials > 0) return score;
  throw InputError(
      "{}: no trial of {} could be decided, so the models cannot be compared. Give other runs.",
      files[0], join(model.classes, " or "));
}

class CalibratePlan : public Plan {
 public:
  CalibratePlan(const v1::CalibrateSpec& spec, const Context& context, const SubJobs& jobs)
      : spec_(spec) {
    const v1::DecodeSpec& decode = spec.decode();
    if (decode.zero_phase())
      throw InputError(
          "--zero-phase needs signal from the future, which a live run lacks. Leave it out.");
    if (!spec.compare_on().empty() && !spec.has_previous()) {
      throw InputError("--compare-on needs a model to compare with. Give --previous.");
    }
    require_live_signal(decode.reading());
    for (const std::string& file : decode.files()) {
      require_raw_file(file, decode.reading(), context.inputs);
      recordings_sha256_.push_back(recording_sha256(file, context.inputs));
    }
    if (spec.has_previous()) try_previous(context);
    decoding_ = plan_decoding(decode, context, jobs);
  }

  int unit_count() const override { return decoding_->unit_count(); }
  Arrays run_unit(int unit, const Context& context) const override {
    return decoding_->run_unit(unit, context);
  }
  double cost_core_s() const override { return decoding_->cost_core_s(); }
  std::size_t resident_bytes() const override { return decoding_->resident_bytes(); }
  std::vector<std::string> warnings(const Context& context) const override {
    return decoding_->warnings(context);
  }
  std::size_t unit_bytes() const override { return decoding_->unit_bytes(); }

  Result merge(std::span<const Arrays> units, const Context& context) const override {
    Result result = decoding_->merge(units, context);
    const auto summary = std::make_shared<v1::CalibrateSummary>();
    const v1::DecodeSummary& found = *summary->mutable_decode() =
        dynamic_cast<const v1::DecodeSummary&>(*result.summary);
    result.summary = summary;
    Model model = refit_best(spec_.decode(), decoding_->setup(), found);
    model.recordings_sha256 = recordings_sha256_;
    summary->set_trials(found.trials());
    summary->set_accuracy(found.peak_accuracy());
    summary->set_peak_time(found.peak_time());
    summary->set_phase_one_passed(found.rule_70_percent().fires() ||
                                  found.rule_baseline_ttest().fires());
    summary->set_verdict(found.verdict());
    summary->set_conclusion(found.conclusion());
    summary->set_reason(found.reason());
    summary->set_p_corrected(found.p_corrected());
    summary->set_p_baseline_ttest(found.p_baseline_ttest());
    result.files[kModelFile] = encode_model(model);
    const bool keeps_previous = spec_.has_previous() && !compare(model, context, *summary, result);
    for (const std::string& name : (keeps_previous ? previous_ : model).channels)
      summary->add_channels(name);
    if (!keeps_previous && !found.significant()) {
      result.warnings.emplace_back(
          "The classes could not be decoded, so this model's feedback may be no better than "
          "chance.");
    }
    return result;
  }

 private:
  // A model is flattered by a run that it was trained on.
  FileNames comparison_files(Inputs& inputs) const {
    for (const std::string& file : spec_.compare_on()) {
      const bool trains_new =
          std::ranges::count(recordings_sha256_, recording_sha256(file, inputs)) > 0;
      if (!trains_new && !was_trained_on(previous_, file, inputs)) continue;
      throw InputError(
          "{}: the {} model is trained on this run. Give --compare-on a run that neither model has "
          "seen.",
          file, trains_new ? "new" : "previous");
    }
    if (!spec_.compare_on().empty()) return spec_.compare_on();
    FileNames unseen;
    for (const std::string& file : spec_.decode().files()) {
      if (!was_trained_on(previous_, file, inputs)) *unseen.Add() = file;
    }
    if (!unseen.empty()) return unseen;
    throw InputError(
        "{}: was trained on all of these runs. Give --compare-on a run that neither model has "
        "seen.",
        spec_.previous());
  }

  void try_previous(const Context& context) {
    const std::filesystem::path path = context.inputs.locate(spec_.previous());
    previous_ = read_model(path, spec_.previous());
    previous_bytes_ = read_model_bytes(path, spec_.previous());
    if (!std::ranges::equal(previous_.classes, spec_.decode().classes())) {
      throw InputError("{}: tells {} apart. Give --classes in that order, or leave out --previous.",
                       spec_.previous(), join(previous_.classes, " and "));
    }
    previous_score_ =
        score_on(previous_, comparison_files(context.inputs), spec_.decode().reading(), context);
  }

  // Returns whether the new model is kept. A search peaks far above 50% on noise alone, so without
  // held-out runs it must also pass the corrected test.
  bool compare(const Model& model, const Context& context, v1::CalibrateSummary& summary,
               Result& result) const {
    v1::CalibrateSummary::Comparison& comparison = *summary.mutable_comparison();
    const bool held_out = !spec_.compare_on().empty();
    comparison.set_held_out(held_out);
    comparison.set_trials(previous_score_.trials);
    comparison.set_previous_accuracy(previous_score_.accuracy());
    comparison.set_new_accuracy(
        held_out ? score_on(model, spec_.compare_on(), spec_.decode().reading(), context).accuracy()
                 : model.accuracy);
    const bool better = comparison.new_accuracy() > comparison.previous_accuracy() &&
                        (held_out || summary.decode().significant());
    comparison.set_kept(better ? "new" : "previous");
    if (!better)
      result.files["rejected_model.h5"] = std::exchange(result.files[kModelFile], previous_bytes_);
    return better;
  }

  const v1::CalibrateSpec spec_;
  std::vector<std::string> recordings_sha256_;
  Model previous_;
  std::string previous_bytes_;
  Score previous_score_;
  std::unique_ptr<DecodingPlan> decoding_;
};

}  // namespace

std::unique_ptr<Plan> plan_calibrate(const v1::CalibrateSpec& spec, const Context& context,
                                     const SubJobs& jobs) {
  return std::make_unique<CalibratePlan>(spec, context, jobs);
}

}  // namespace vigil
