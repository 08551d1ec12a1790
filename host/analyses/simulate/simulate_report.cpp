#include "host/analyses/simulate/simulate_report.h"

#include <fmt/core.h>

#include "host/core/text.h"
#include "host/figures/chart.h"
#include "host/figures/page.h"
#include "host/figures/wording.h"
#include "vigil/v1/simulate.pb.h"

namespace vigil {
namespace {

constexpr double kTraceSpacingUv = 150;

std::string trace_chart(const v1::SimulateSpec& spec, const std::vector<float>& excerpt) {
  const int channels = spec.channels_size();
  const std::size_t samples = excerpt.size() / channels;
  Chart chart({"Seconds", 0, static_cast<double>(samples) / spec.rate()},
              {.low = -1, .high = channels + 0.5, .ticks = false}, 90 + 24 * channels);
  for (int c = 0; c < channels; ++c) {
    const double row = channels - 1 - c;
    std::vector<double> times_s;
    std::vector<double> trace;
    for (std::size_t s = 0; s < samples; s += spec.rate() / 80) {
      times_s.push_back(static_cast<double>(s) / spec.rate());
      trace.push_back(row + excerpt[c * samples + s] / kTraceSpacingUv);
    }
    chart.line(times_s, trace, {colour::kBlue, 0.5});
    const Point start = chart.to_pixels({0, row});
    chart.canvas().text({start.x - 6, start.y}, spec.channels(c), {Anchor::kEnd});
  }
  return chart.finish();
}

std::string describe_truth(const v1::SimulateSummary& summary) {
  const std::vector<std::string> artefacts(summary.artefacts().begin(), summary.artefacts().end());
  const std::string planted =
      artefacts.empty() ? "" : " Planted artefacts: " + join(artefacts) + ".";
  if (summary.erd() == 0)
    return planted.empty() ? "A non-responder: the signal does not depend on the class."
                           : "A non-responder." + planted;
  return fmt::format(
      "A responder: mu and beta power fall by {} {}.{}", percent(summary.erd()),
      summary.paradigm() == "command" ? "over both hand areas" : "opposite the imagined arm",
      planted);
}

}  // namespace

std::vector<std::string> describe_simulate(const v1::SimulateSummary& summary) {
  const std::vector<std::string> files(summary.files().begin(), summary.files().end());
  const std::string listed = "Files: " + join_some(files, summary.participants() > 0 ? 1 : 4);
  if (summary.participants() > 0) {
    return {fmt::format("Simulated {} of {}", count_of(std::ssize(files), "run"),
                        count_of(summary.participants(), "participant")),
            fmt::format("{} of them respond; truth.csv says who. study.csv lists the runs.",
                        summary.responders()),
            listed};
  }
  const std::string runs = count_of(std::ssize(files), summary.paradigm() + " run");
  if (summary.classes_size() < 2) {
    return {fmt::format("Simulated {} of {:.0f} min, with {}", runs, summary.duration() / 60,
                        count_of(summary.trials(), "'sequence' event")),
            listed};
  }
  return {
      fmt::format("Simulated {} of {} trials ({:.0f} min), classes {},{}", runs, summary.trials(),
                  summary.duration() / 60, summary.classes(0), summary.classes(1)),
      describe_truth(summary), listed};
}

std::string report_simulate(const v1::SimulateSpec& spec, const v1::SimulateSummary& summary,
                            const Result& result) {
  const std::vector<std::string> lines = describe_simulate(summary);
  Page page(result, "Simulated EEG");
  page.lead(lines[0], std::span(lines).subspan(1));
  page.figure(trace_chart(spec, result.values<float>("excerpt")),
              fmt::format("The start of the first simulated run. Traces are {:g} µV apart.",
                          kTraceSpacingUv));
  return page.finish();
}

}  // namespace vigil
