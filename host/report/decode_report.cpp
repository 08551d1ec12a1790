#include "host/report/decode_report.h"

#include <fmt/core.h>

#include <cmath>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/report/decode_figures.h"
#include "host/report/decode_methods.h"
#include "host/report/decode_nested.h"
#include "host/report/page.h"
#include "host/report/questions_section.h"
#include "host/report/wording.h"
#include "vigil/v1/decode.pb.h"

namespace vigil {
namespace {

using Summary = v1::DecodeSummary;

std::string verdict_line(const Summary& s) {
  if (s.significant()) {
    return fmt::format("Evidence of command following (corrected p = {})",
                       p_value(s.p_corrected()));
  }
  return fmt::format("No evidence of command following (corrected p = {})",
                     p_value(s.p_corrected()));
}

std::string chance_line(const Summary& s) {
  if (s.relabelings() == 0) return "Chance was not measured: there were no relabelings.";
  const std::string median =
      fmt::format("By chance alone the same search peaks at {} (median of {})",
                  percent(s.null_median_peak()), count_of(s.relabelings(), "relabeling"));
  if (s.stopped_early()) {
    return fmt::format("{}. The test stopped there, since {:.0f} of them had done as well.", median,
                       s.p_corrected() * s.relabelings());
  }
  if (std::isnan(s.corrected_threshold())) {
    return fmt::format(
        "{}. No p below {} was possible, so this test could not have found evidence.", median,
        p_value(s.p_floor()));
  }
  return fmt::format(
      "{}. Smoothing lowers such peaks; evidence needs a smoothed one above {}, and this is {}.",
      median, percent(s.corrected_threshold(), 1), percent(s.smoothed_peak_accuracy(), 1));
}

std::vector<std::string> finding_lines(const Summary& s) {
  std::vector<std::string> lines{
      fmt::format("Peak accuracy {} at {:.2f} s after the cue, on {} trials ({} {}, {} {}){}.",
                  percent(s.peak_accuracy()), s.peak_time(), s.trials(), s.class_trials(0),
                  s.classes(0), s.class_trials(1), s.classes(1),
                  s.design() == "blocks" ? fmt::format(" in {} blocks", s.folds()) : ""),
      chance_line(s)};
  if (!s.significant()) lines.emplace_back("This does not show that the person is unaware.");
  return lines;
}

struct RuleRow {
  std::string name;
  std::string value;
  const Summary::PublishedRule& rule;
};

std::vector<RuleRow> published_rules(const Summary& s) {
  return {{"peak above 70%", percent(s.peak_accuracy()), s.rule_70_percent()},
          {"task above baseline, t-test", "p = " + p_value(s.p_baseline_ttest()),
           s.rule_baseline_ttest()},
          {"pointwise test at the peak", "p = " + p_value(s.p_pointwise()), s.rule_pointwise()},
          {fmt::format("above binomial bound of {}", percent(s.binomial_bound())),
           percent(s.peak_accuracy()), s.rule_binomial()}};
}

void add_rules(const Summary& s, Page& page) {
  std::vector<Page::Row> rows{
      {"Corrected test (gives the verdict)", "p = " + p_value(s.p_corrected()),
       s.significant() ? "positive" : "negative", fmt::format("at most {:g}%", 100 * s.alpha())}};
  for (const RuleRow& row : published_rules(s)) {
    rows.push_back({"Published: " + row.name, row.value, row.rule.fires() ? "positive" : "negative",
                    percent(row.rule.null_rate())});
  }
  page.heading("The corrected test beside the published rules");
  page.table({"Rule", "Here", "Says", "Positive on shuffled labels"}, rows);
  page.paragraph(fmt::format(
      "The published rules judge {} at its best time, as if it were the "
      "only one tried. The last column shows how often that makes each rule fire on this very "
      "recording when the labels carry no information.",
      s.method() == "nested" ? "the accuracy"
                             : fmt::format("the best of {} configurations", s.configurations())));
}

}  // namespace

std::vector<std::string> describe_decode(const Summary& summary) {
  std::vector<std::string> lines{verdict_line(summary)};
  for (const std::string& line : finding_lines(summary)) lines.push_back("  " + line);
  lines.emplace_back("The published rules, which do not allow for the search:");
  for (const RuleRow& row : published_rules(summary)) {
    const double rate = row.rule.null_rate();
    lines.push_back(fmt::format(
        "  {:<29}{:<13}{}{}", row.name, row.value, row.rule.fires() ? "positive" : "negative",
        std::isnan(rate) ? "" : fmt::format("  (positive on {} of shuffles)", percent(rate))));
  }
  append(lines, describe_categories(summary.categories()));
  return lines;
}

void add_decode_sections(const v1::DecodeSpec& spec, const Summary& summary, const Result& result,
                         Page& page) {
  add_accuracy_figures(spec, summary, result, page);
  add_rules(summary, page);
  if (summary.method() == "nested") {
    add_nested_choices(summary, page);
    add_erds_figure(summary, result, page);
  } else {
    add_sweep_figure(spec, summary, result, page);
    add_contribution_figures(spec, summary, result, page);
  }
  add_questions_section(
      result, summary.classes(0), summary.classes(1),
      "Each trial was decoded at the task peak and at the baseline peak by a classifier that was "
      "not trained on it. "
      "The peaks were picked on these same trials, so both accuracies are too high.",
      page);
  add_decode_methods(spec, summary, page);
}

std::string report_decode(const v1::DecodeSpec& spec, const Summary& summary,
                          const Result& result) {
  Page page(result, fmt::format("Decoding {} against {}", summary.classes(0), summary.classes(1)));
  page.lead(verdict_line(summary), finding_lines(summary), summary.significant());
  add_decode_sections(spec, summary, result, page);
  return page.finish();
}

}  // namespace vigil
