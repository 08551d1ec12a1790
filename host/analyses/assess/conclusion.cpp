#include "host/analyses/assess/conclusion.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/core/text.h"
#include "host/figures/wording.h"
#include "vigil/v1/assess.pb.h"

namespace vigil::direct {
namespace {

// Few healthy people lose more of their rhythm than this, and a clear response is about half.
constexpr double kStrongDrop = 0.8;
constexpr double kClearDrop = 0.5;
constexpr int kUsefulTrialsInClass = 24;

struct Conclusion {
  std::string word;
  std::string reason;
  std::string advice;
};

// The fewest trials or blocks of each class in one run, or the fewest pairs, that can reach alpha.
int fewest_needed(Order order, double alpha) {
  double labellings = 1;
  int count = 1;
  for (; labellings * alpha < 1; ++count)
    labellings *= order == Order::kPaired ? 2 : 2.0 * (2 * count + 1) / (count + 1);
  return count;
}

Conclusion without_design(const Findings& findings) {
  const std::vector<Run>& runs = findings.person.runs;
  const std::string mixed = fmt::format(
      "Record both classes in every run, in random order or in turn, with about {} trials of each.",
      kUsefulTrialsInClass);
  if (findings.layout.runs_confounded_with_time > 0) {
    return {"inconclusive",
            "All of one class was recorded before all of the other, so a response cannot be told "
            "from a slow change over time.",
            mixed};
  }
  if (std::ranges::none_of(runs, &Run::has_both_classes)) {
    return {"inconclusive",
            "No file holds both classes, so a response cannot be told from any other difference "
            "between recordings.",
            mixed};
  }
  return {"inconclusive",
          fmt::format("Too few usable trials are left: a test needs {} of each class at the least.",
                      fewest_needed(Order::kRandom, findings.alpha)),
          "See the warnings for why trials were left out. " + mixed};
}

Conclusion too_few_labellings(const Findings& findings) {
  const Contrast& contrast = findings.layout.contrasts[0];
  const int needed = fewest_needed(contrast.order, findings.alpha);
  const std::string floor = fmt::format("no p can be below {}", p_value(findings.p_floor));
  if (contrast.order == Order::kBlocks) {
    const bool ranks_first = findings.tally.p() <= findings.p_floor;
    return {"inconclusive",
            fmt::format("With {} {}; it takes {} blocks of each class, or a second such run.",
                        count_of(findings.layout.items(), "block"), floor, needed),
            std::string(ranks_first ? "The true order of the blocks did better than every other, "
                                      "which is promising. "
                                    : "") +
                "Assess this run together with another. If each cue follows a quiet interval, "
                "--rest tests this run alone for a response to the cue."};
  }
  const char* unit = contrast.order == Order::kPaired ? "pairs" : "trials of each class";
  return {"inconclusive",
          fmt::format("With {} {}; it takes {} {} at the least.",
                      count_of(findings.trials(), "trial"), floor, needed, unit),
          fmt::format("Record about {} {}, so that a response of usual size can be found.",
                      kUsefulTrialsInClass, unit)};
}

Conclusion confounded(const Control& control, double p) {
  const std::string movement =
      "A movement that follows the command may itself be a response, so a clinician should look at "
      "the person and at the recording. ";
  const std::array<std::pair<const char*, std::string>, 5> causes{{
      {"a faulty electrode", "Mend the electrode's contact and record again."},
      {"movements of the eyes", movement + "Spoken cues give the eyes nothing to look at."},
      {"muscle activity", movement + "Support the head and jaw, and record again."},
      {"the brain's brief response to the cue itself",
       "Use cues that sound alike, and give their length with --cue-length."},
      {"activity that was there before the cue",
       "Check that events mark the cues, that their order cannot be foreseen, and that the pauses "
       "are long enough."},
  }};
  const auto& [cause, advice] = causes.at(static_cast<int>(control.artefact));
  return {"confounded",
          fmt::format("The classes differ (p = {}), but {} can explain it, since too little is "
                      "left after the \"{}\" control (p = {}).",
                      p_value(p), cause, name_of(control.artefact), p_value(control.p_after)),
          advice};
}

Conclusion insensitive(const Findings& findings) {
  const double drop = findings.detectable_change;
  if (!findings.planted_at_hands && findings.person.montage.placed()) {
    return {
        "inconclusive",
        "No difference was found, but no usable channel lies over a hand area, so even a strong "
        "response could have been missed.",
        "Record again with working electrodes at C3 and C4."};
  }
  // The difference that can be found shrinks with the root of the number of trials.
  const double factor =
      std::pow(std::log1p(-(std::isnan(drop) ? 0.99 : drop)) / std::log1p(-kClearDrop), 2);
  const int trials = findings.trials();
  const auto needed = std::clamp<long>(std::lround(trials * factor), trials + 1,
                                       std::max(2 * kUsefulTrialsInClass, 3 * trials));
  return {"inconclusive",
          fmt::format("No difference was found, but with {} even a strong response could have been "
                      "missed; about {} are needed.",
                      count_of(trials, "trial"), needed),
          "Record more runs, and assess them together with this one."};
}

Conclusion decide(const Findings& findings) {
  if (findings.layout.contrasts.empty()) return without_design(findings);
  if (findings.p_floor > findings.alpha) return too_few_labellings(findings);
  const double p = findings.tally.p();
  const char* compared =
      findings.person.intervals.rest ? "the task and the quiet interval" : "the classes";
  if (p <= findings.alpha) {
    const auto failed = std::ranges::find(findings.controls, Outcome::kFailed, &Control::outcome);
    if (failed != findings.controls.end()) return confounded(*failed, p);
    return {"evidence",
            fmt::format(
                "The mu and beta rhythms differ between {} (p = {}), and no control explains it.",
                compared, p_value(p))};
  }
  if (!(findings.detectable_change <= kStrongDrop)) return insensitive(findings);
  return {
      "no evidence",
      fmt::format("The mu and beta rhythms do not differ between {} beyond chance (p = {}), though "
                  "a drop in their power of {} would usually have been found.",
                  compared, p_value(p), percent(findings.detectable_change)),
      "Arousal comes and goes, so test again on another day and assess the sessions together."};
}

std::string headline_of(const std::string& conclusion, const std::string& claim) {
  if (conclusion == "evidence") return "Evidence of " + claim;
  if (conclusion == "no evidence") return "No evidence of " + claim;
  return conclusion == "confounded" ? "Confounded: an artefact can explain the difference"
                                    : "Inconclusive: this recording cannot answer the question";
}

}  // namespace

void conclude(const Findings& findings, v1::AssessSummary& summary,
              std::vector<std::string>& warnings) {
  const Conclusion conclusion = decide(findings);
  summary.set_conclusion(conclusion.word);
  summary.set_reason(conclusion.reason);
  summary.set_advice(conclusion.advice);
  summary.set_claim(findings.person.intervals.rest ? "a sustained response to the cue"
                                                   : "command following");
  summary.set_headline(headline_of(conclusion.word, summary.claim()));
  if (findings.layout.contrasts.empty()) return;
  for (const Control& control : findings.controls) {
    if (control.outcome != Outcome::kNotChecked || control.artefact > Artefact::kMuscle) continue;
    warnings.push_back(fmt::format("The \"{}\" control was not checked. {}",
                                   name_of(control.artefact), control.detail));
  }
  if (!findings.person.montage.placed()) {
    warnings.emplace_back(
        "The electrodes' positions are unknown, so the hand areas could not be compared or mapped. "
        "Give them with --positions.");
  } else if (!findings.hands[0] || !findings.hands[1]) {
    warnings.push_back(
        fmt::format("No usable channel lies over {}, so a response there could be missed.",
                    findings.hands[0]   ? "the right hand area (C4)"
                    : findings.hands[1] ? "the left hand area (C3)"
                                        : "either hand area (C3, C4)"));
  }
}

}  // namespace vigil::direct
