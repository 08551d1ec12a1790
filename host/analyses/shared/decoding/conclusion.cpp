#include "host/analyses/shared/decoding/conclusion.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/figures/wording.h"

namespace vigil {
namespace {

// Earlier than this, the EEG holds the cue's own response.
constexpr double kEarliestTaskS = 0.5;
constexpr double kShortestTaskS = 1;

bool is_default_task(const v1::Interval& task) {
  const auto* field = v1::DecodeSpec::descriptor()->FindFieldByName("task");
  return field->options().GetExtension(v1::rule).preset() ==
         fmt::format("{:g}:{:g}", task.start(), task.end());
}

// The decoder has no controls, so an artefact that follows the class is open to it even where the
// test of `assess` found no effect to explain.
void warn_of_artefacts(const v1::DecodeSummary& summary, Result& result) {
  if (summary.conclusion() == "confounded") result.warnings.push_back(summary.reason());
  const bool explained = summary.conclusion() == "confounded" || summary.conclusion() == "evidence";
  if (explained || !summary.significant()) return;
  for (const v1::AssessSummary::Control& control : summary.assessment().controls()) {
    if (!(control.p_artefact() <= summary.alpha())) continue;
    result.warnings.push_back(fmt::format(
        "The classes also differ by the control \"{}\" (p = {}), and the decoder may have used "
        "that.",
        control.name(), p_value(control.p_artefact())));
  }
}

v1::AssessSpec assess_job(const v1::DecodeSpec& spec) {
  v1::AssessSpec job = assess_options(spec);
  *job.mutable_files() = spec.files();
  *job.mutable_classes() = spec.classes();
  return job;
}

void add_new_warnings(const std::vector<std::string>& of_assess,
                      std::vector<std::string>& warnings) {
  for (const std::string& warning : of_assess) {
    if (index_of(warnings, warning) < 0) warnings.push_back(std::string(kAssessWarning) + warning);
  }
}

}  // namespace

v1::AssessSpec assess_options(const v1::DecodeSpec& decode) {
  v1::AssessSpec options;
  *options.mutable_reading() = decode.reading();
  options.set_alpha(std::max(decode.alpha(), 1e-4));
  // `--design trials` is left behind: it is there to show what drift can fake.
  if (decode.design() == "blocks") options.set_design("blocks");
  const double start_s = std::max(decode.task().start(), kEarliestTaskS);
  if (!is_default_task(decode.task()) && decode.task().end() - start_s >= kShortestTaskS) {
    options.mutable_task()->set_start(start_s);
    options.mutable_task()->set_end(decode.task().end());
  }
  return options;
}

v1::AssessSummary inconclusive(const std::string& reason) {
  v1::AssessSummary summary;
  summary.set_conclusion("inconclusive");
  summary.set_headline("Inconclusive: no test could be run");
  summary.set_reason(to_utf8(reason));
  summary.set_p(1);
  summary.set_p_floor(1);
  summary.set_detectable_change(NAN);
  return summary;
}

void add_conclusion(const v1::DecodeSpec& spec, const SubJobs& jobs, const Context& context,
                    v1::DecodeSummary& summary, Result& result) {
  v1::AssessSummary& found = *summary.mutable_assessment();
  try {
    const SubJobs::Outcome done = jobs.run("assess", assess_job(spec), context.portion(0));
    found = dynamic_cast<const v1::AssessSummary&>(*done.result.summary);
  } catch (const InputError& error) {
    found = inconclusive(error.what());
  }
  // No key of a decoding result but its own two depends on which class is named first.
  found.clear_classes();
  found.clear_class_trials();
  found.clear_largest_effect();
  summary.set_conclusion(found.conclusion());
  summary.set_reason(found.reason());
  add_new_warnings(vector_of(found.warnings()), result.warnings);
  warn_of_artefacts(summary, result);
}

void add_assess_warnings(const v1::DecodeSpec& spec, const SubJobs& jobs, const Context& context,
                         std::vector<std::string>& warnings) {
  try {
    add_new_warnings(jobs.warnings("assess", assess_job(spec), context), warnings);
  } catch (const InputError& error) {
    warnings.push_back(std::string(kAssessWarning) + error.what());
  }
}

std::vector<std::string> conclusion_lines(const v1::DecodeSummary& summary) {
  std::vector<std::string> lines{summary.reason()};
  if (!summary.assessment().advice().empty()) lines.push_back(summary.assessment().advice());
  const std::string p = fmt::format("(corrected p = {})", p_value(summary.p_corrected()));
  const bool evidence = summary.conclusion() == "evidence";
  if (!summary.significant()) {
    lines.push_back(fmt::format(
        "No evidence that the classes can be decoded {}.{}", p,
        evidence ? " Decoding single trials is harder than showing a response over all of them."
                 : ""));
  } else {
    lines.push_back(fmt::format(
        "The classes can be decoded {}{}.{}", p,
        summary.before_cue() ? ", but perhaps from the EEG before the cue" : "",
        evidence ? "" : " A decoder uses whatever differs, such as the eyes, muscle or drift."));
  }
  return lines;
}

}  // namespace vigil
