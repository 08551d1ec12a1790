#include "host/analyses/shared/controls/controls.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/analyses/shared/controls/unmixing.h"
#include "host/analyses/shared/controls/witness.h"
#include "host/core/text.h"
#include "host/core/vectors.h"

namespace vigil::direct {
namespace {

// An artefact that is strong enough to fake an effect shows far more clearly where it is at home.
// It counts as present from this p down, whatever the test's alpha.
constexpr double kPresentP = 0.05;
// Muscle is hardly clearer above 35 Hz than in the beta band, so a fainter sign of it counts.
constexpr double kFaintP = 0.25;
constexpr double kPlainP = 0.01;
constexpr double kOverwhelmingScore = 8;
// No artefact comes out exactly. Once one has made up this much of the score, what remains must
// reach a share of alpha, so that it cannot be just the artefact's leavings.
constexpr double kLargeFall = 5;
constexpr double kShareOfAlpha = 0.2;
// The cue's window is a third as long as the early one, so the same energy scores three times as
// high.
constexpr double kLeastScoreOfCue = 3;
// The two seconds before the cue hold less signal than the task, and so score lower.
constexpr double kLeastScoreBefore = 0.4;
// A muscle's spectrum is level or still rising at 35 Hz. The margin is for noise, and for the
// forehead, which peaks lower.
constexpr double kMuscleReach = 2;

constexpr std::array kWhole{Window::kWhole};
constexpr std::array kFastBands{Band::kFast, Band::kFaster};
constexpr std::array kWitnessedBands{Band::kMu, Band::kRhythms};

class Controls {
 public:
  Controls(const Source& source, std::vector<FeatureSet> rhythms, const Hands& hands,
           const Tester& tester, const Effect& effect, const Project& project)
      : person_(source.person),
        recorded_(source),
        mixing_(source.mixing),
        cleaned_{source.person, source.layout, mixing_, source.context},
        rhythms_(std::move(rhythms)),
        hands_(hands),
        tester_(tester),
        first_score_(effect.score),
        effect_stands_(effect.p <= tester.alpha()),
        p_(effect.p),
        score_(effect.score),
        project_(project) {}

  // Those that change the mixing come first, since they make the features anew.
  std::vector<Control> run() { return {electrodes(), eyes(), muscle(), cue(), before()}; }

 private:
  struct Sighting {
    double p;
    bool plain;
    double score;
  };

  Sighting look_at(std::span<const FeatureSet> sets) const {
    const Statistic statistic = tester_.statistic(sets, {}, project_);
    const Tally tally = tester_.quick_tally(statistic, project_);
    return {tally.p(), tally.p() <= kPlainP || tally.as_large == 0,
            tester_.observed(statistic, project_)};
  }

  // An artefact that made the effect stands out at least as much where it is at home. Very large
  // scores cannot be compared, since they say only how little noise is left.
  bool rivals_effect(const Sighting& seen, double times = 1) const {
    return seen.plain && seen.score >= std::min(times * score_, kOverwhelmingScore);
  }

  void test_again() {
    const Statistic statistic = tester_.statistic(rhythms_, hands_, project_);
    const Tally tally = tester_.settle(statistic, {}, project_);
    score_ = tester_.observed(statistic, project_);
    p_ = tally.p();
    const bool fell_far = first_score_ - score_ >= kLargeFall && tally.as_large > 0;
    effect_stands_ = p_ <= tester_.alpha() * (fell_far ? kShareOfAlpha : 1);
  }

  // `take_out` says whether it changed the features.
  template <class TakeOut>
  Control allow_for(Control control, const TakeOut& take_out) {
    control.outcome = Outcome::kNotNeeded;
    if (!effect_stands_) return control;
    if (take_out()) {
      p_ = 1;
      effect_stands_ = false;
      if (!rhythms_.empty()) test_again();
    }
    control.p_after = p_;
    control.outcome = effect_stands_ ? Outcome::kPassed : Outcome::kFailed;
    return control;
  }

  std::string names_of(const std::vector<int>& channels) const {
    std::vector<std::string> names;
    names.reserve(channels.size());
    for (const int c : channels) names.push_back(person_.montage.channels[c].name);
    return join(names);
  }

  std::string also_in(const std::vector<int>& helpers) const {
    return helpers.empty() ? "" : ", in the EEG and in " + names_of(helpers);
  }

  Control electrodes() {
    const std::vector<int> suspects = indices_where(person_.montage.eeg, [&](int c) {
      return std::ranges::any_of(
          person_.runs, [&](const Run& run) { return run.states[c] == ChannelState::kSuspect; });
    });
    if (person_.montage.eeg < 3)
      return {.artefact = Artefact::kElectrodes,
              .detail = "There are too few channels to compare."};
    const std::string detail =
        suspects.empty() ? "No channel in the test fails the quality checks."
                         : "The quality checks fail in some trials at " + names_of(suspects) + ".";
    return allow_for({.artefact = Artefact::kElectrodes, .detail = detail}, [&] {
      if (suspects.empty()) return false;
      silence_suspects(person_, mixing_);
      rhythms_ = rhythm_features(cleaned_);
      return true;
    });
  }

  Control eyes() {
    const std::vector<int> eog = person_.montage.of_type(ChannelType::kEog);
    if (person_.montage.eeg < 2 && eog.empty())
      return {.artefact = Artefact::kEyes, .detail = "One channel cannot tell eyes from brain."};
    const Mixing of_eog = pick_channels(person_, eog);
    std::vector<FeatureSet> slow;
    for (const Mixing* mixing : std::array<const Mixing*, 2>{&mixing_, &of_eog}) {
      const Source source{person_, recorded_.layout, *mixing, recorded_.context};
      append(slow, make_features(source, kWhole, std::array{Band::kSlow}));
      append(slow, waveform_features(source));
    }
    const double p = look_at(slow).p;
    const std::string detail = fmt::format(
        "Slow waves, as the eyes make them, {} between the classes{}.", differ(p), also_in(eog));
    const Control control{.artefact = Artefact::kEyes, .detail = detail, .p_artefact = p};
    const Mixing with_eyes = mixing_;
    const double score_with_eyes = score_;
    Control pooled =
        allow_for(control, [&] { return p <= kPresentP && take_out_eyes(eog, false); });
    if (!effect_stands_ || score_with_eyes - score_ < kLargeFall) return pooled;
    // A cap never sits in quite the same place twice, and strong eyes leak past a shared pattern.
    mixing_ = with_eyes;
    return allow_for(control, [&] { return take_out_eyes(eog, true); });
  }

  bool take_out_eyes(const std::vector<int>& eog, bool run_by_run) {
    regress_out(person_, eog, Band::kSlow, mixing_);
    for (const Contrast& contrast : recorded_.layout.contrasts) {
      const std::size_t together = run_by_run ? 1 : contrast.runs.size();
      for (std::size_t first = 0; first < contrast.runs.size(); first += together)
        project_out_slow_differences(person_, std::span(contrast.runs).subspan(first, together),
                                     mixing_);
    }
    rhythms_ = rhythm_features(cleaned_);
    return true;
  }

  Control muscle() {
    const std::vector<int> emg = person_.montage.of_type(ChannelType::kEmg);
    const Mixing of_emg = pick_channels(person_, emg);
    std::vector<FeatureSet> fast = make_features(cleaned_, kWhole, kFastBands);
    Control control{.artefact = Artefact::kMuscle};
    const std::string unseen = "The sampling rate or a filter leaves no signal above 35 Hz";
    if (fast.empty()) return {.artefact = Artefact::kMuscle, .detail = unseen + "."};
    append(fast, make_features({person_, recorded_.layout, of_emg, recorded_.context}, kWhole,
                               std::array{Band::kFast}));
    const Sighting seen = look_at(fast);
    control.p_artefact = seen.p;
    control.detail =
        fmt::format("Signals above 35 Hz, as muscles make them, {} between the classes{}.",
                    differ(control.p_artefact), also_in(emg));
    control = allow_for(control, [&] {
      if (seen.p > kFaintP) return false;
      bool changed = !emg.empty();
      if (changed) {
        regress_out(person_, emg, Band::kFast, mixing_);
        rhythms_ = rhythm_features(cleaned_);
      }
      for (FeatureSet& set : rhythms_) {
        changed |= take_out_witnessed(person_, {set.window, Band::kFast, kMuscleReach, true},
                                      rivals_effect(seen), set);
      }
      return changed;
    });
    if (control.outcome != Outcome::kFailed && !every_run_has_fast_band()) {
      control.outcome = Outcome::kNotChecked;
      control.detail = unseen + " in some runs.";
    }
    return control;
  }

  bool every_run_has_fast_band() const {
    return std::ranges::all_of(person_.runs, [](const Run& run) {
      return run.stretches.empty() ||
             !run.stretches[0].covariance(Window::kWhole, Band::kFast).empty();
    });
  }

  Control cue() {
    const auto sets = make_features(cleaned_, std::array{Window::kCue}, kWitnessedBands);
    if (sets.empty())
      return {.artefact = Artefact::kCue, .detail = "The recording holds too little of the cue."};
    const Sighting seen = look_at(sets);
    const double p = seen.p;
    const std::string detail = fmt::format(
        "During the cue and for half a second after it, the rhythms {} between the classes.",
        differ(p));
    return allow_for({.artefact = Artefact::kCue, .detail = detail, .p_artefact = p}, [&] {
      if (p > kPresentP) return false;
      bool changed = false;
      for (FeatureSet& set : rhythms_) {
        if (set.window == Window::kLate) continue;
        // What a cue sets off has no more energy after the cue's window than within it.
        const double reach = person_.intervals.cue.length_s() /
                             interval_of(set.window, person_.intervals).length_s();
        changed |=
            take_out_witnessed(person_, {Window::kCue, set.band, std::min(reach, 1.0), false},
                               rivals_effect(seen, kLeastScoreOfCue), set);
      }
      return changed;
    });
  }

  Control before() {
    const auto is_ordered = [](const FeatureSet& set) {
      return set.contrast->order != Order::kRandom;
    };
    if (std::ranges::count(recorded_.layout.contrasts, Order::kRandom, &Contrast::order) == 0) {
      return {.artefact = Artefact::kBefore,
              .detail = "It needs a random order. Here the time before a cue is the last trial's."};
    }
    auto sets = make_features(cleaned_, std::array{Window::kBefore}, kWitnessedBands);
    std::erase_if(sets, is_ordered);
    if (sets.empty())
      return {.artefact = Artefact::kBefore,
              .detail = "The recording holds too little before the cues."};
    const Sighting seen = look_at(sets);
    const double p = seen.p;
    const bool suspected = p <= kPresentP && seen.score >= kLeastScoreBefore * score_;
    const std::string detail =
        fmt::format("Before the cue, the rhythms {} between the classes.", differ(p));
    return allow_for({.artefact = Artefact::kBefore, .detail = detail, .p_artefact = p}, [&] {
      bool changed = false;
      for (FeatureSet& set : rhythms_) {
        const Witness witness{Window::kBefore, set.band, 1, true};
        if (!is_ordered(set)) changed |= take_out_witnessed(person_, witness, suspected, set);
      }
      return changed;
    });
  }

  static const char* differ(double p) {
    return p <= kPresentP ? "differ" : "do not clearly differ";
  }

  const Person& person_;
  const Source& recorded_;
  Mixing mixing_;
  const Source cleaned_;
  std::vector<FeatureSet> rhythms_;
  const Hands& hands_;
  const Tester& tester_;
  const double first_score_;
  bool effect_stands_;
  double p_;
  double score_;
  const Project& project_;
};

}  // namespace

const char* name_of(Artefact artefact) {
  return std::array{"electrodes", "eyes", "muscle", "cue", "before the cue"}.at(
      static_cast<int>(artefact));
}

const char* name_of(Outcome outcome) {
  return std::array{"passed", "failed", "not checked", "not needed"}.at(static_cast<int>(outcome));
}

std::vector<Control> run_controls(const Source& source, std::vector<FeatureSet> rhythms,
                                  const Hands& hands, const Tester& tester, const Effect& effect,
                                  const Project& project) {
  return Controls(source, std::move(rhythms), hands, tester, effect, project).run();
}

}  // namespace vigil::direct
