#include "host/analyses/itpc/itpc_report.h"

#include <fmt/core.h>

#include <cmath>

#include "host/analyses/shared/cohorts/test_tables.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/core/version.h"
#include "host/figures/box_plot.h"
#include "host/figures/scalp_map.h"
#include "host/figures/wording.h"
#include "vigil/v1/language.pb.h"

namespace vigil {
namespace {

bool is_of_one(const v1::ItpcSummary& summary) { return summary.targets(0).group().empty(); }

std::vector<double> target_rates(const Result& result) {
  std::vector<double> rates_hz = TableView(result, "maps").numbers("frequency");
  drop_repeats(rates_hz);
  return rates_hz;
}

std::string itpc_headline(const v1::ItpcSummary& summary) {
  if (!is_of_one(summary))
    return fmt::format("Phase coherence of {}", count_of(summary.participants(), "participant"));
  std::vector<std::string> rates;
  for (const v1::ItpcSummary::Target& target : summary.targets()) {
    if (target.significant()) rates.push_back(fmt::format("{:g}", target.frequency()));
  }
  return rates.empty() ? "No evidence of a response at the target rates"
                       : fmt::format("The EEG follows the stimulus at {} Hz", join(rates));
}

std::vector<std::string> itpc_lines(const v1::ItpcSummary& summary) {
  std::vector<std::string> lines;
  std::string last;
  for (const v1::ItpcSummary::Target& t : summary.targets()) {
    if (is_of_one(summary)) {
      lines.push_back(fmt::format("{:g} Hz: ITPC {:.3f}, against {:.3f} beside it (p = {}).",
                                  t.frequency(), t.itpc(), t.neighbours(), p_value(t.p())));
      continue;
    }
    const std::string who = t.group() + (t.condition().empty() ? "" : ", " + t.condition());
    if (std::exchange(last, who) != who) lines.push_back(who + ":");
    lines.back() += fmt::format("{} {:g} Hz p = {}", lines.back().ends_with(':') ? "" : ";",
                                t.frequency(), p_value(t.p()));
  }
  if (is_of_one(summary)) {
    lines.push_back(fmt::format(
        "From {} and {}. The smallest possible p is {}, and each rate is tested on its own.",
        count_of(summary.epochs(), "epoch"), count_of(summary.channels_size(), "channel"),
        p_value(summary.p_floor())));
  }
  return lines;
}

void add_spectra(const v1::ItpcSummary& summary, const Result& result, Page& page) {
  const TableView spectra(result, "spectra");
  const std::vector<std::string> conditions = spectra.distinct("condition");
  const std::vector<std::string> groups = spectra.distinct("group");
  std::vector<std::string> charts;
  for (const std::string& condition : conditions) {
    Chart chart({condition.empty() ? "Hz" : "Hz, " + condition, 0,
                 std::ranges::max(spectra.numbers("frequency"))},
                {"ITPC", 0, 1.1 * std::ranges::max(spectra.numbers("itpc"))}, 240,
                conditions.size() > 1 ? 380 : 760);
    chart.grid();
    for (const double rate_hz : target_rates(result)) chart.vertical(rate_hz, {colour::kPale, 5});
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const TableView own = spectra.where("condition", condition).where("group", groups[g]);
      std::vector<double> low = own.numbers("itpc"), high = low;
      std::ranges::transform(low, own.numbers("standard_error"), low.begin(), std::minus());
      std::ranges::transform(high, own.numbers("standard_error"), high.begin(), std::plus());
      const std::string_view colour = is_of_one(summary) ? colour::kBlue : group_colour(g);
      chart.band(own.numbers("frequency"), low, high, translucent(colour));
      chart.line(own.numbers("frequency"), own.numbers("itpc"), {colour, 1.6},
                 is_of_one(summary) ? "" : groups[g]);
    }
    charts.push_back(chart.finish());
  }
  page.heading("The spectrum");
  page.figure(charts, is_of_one(summary)
                          ? "ITPC, averaged over channels. Grey bars mark the target rates."
                          : "ITPC, averaged over channels: each group's mean and its standard "
                            "error. Grey bars mark the target rates.");
}

void add_itpc_maps(const v1::ItpcSummary& summary, const Result& result, Page& page) {
  const std::vector<Electrode> electrodes = electrodes_of(result.tables.at("electrodes"));
  if (!can_map(electrodes)) return;
  page.heading("Where on the scalp");
  const TableView maps(result, "maps");
  const ColourScale scale = ColourScale::covering(maps.numbers("itpc"));
  for (const std::string& condition : maps.distinct("condition")) {
    if (!condition.empty())
      page.open_section(condition, condition != maps.distinct("condition").back());
    for (const std::string& group : maps.where("condition", condition).distinct("group")) {
      const TableView own = maps.where("condition", condition).where("group", group);
      std::vector<std::string> heads;
      for (const double rate_hz : target_rates(result))
        heads.push_back(draw_scalp_map(electrodes, own.where("frequency", rate_hz).numbers("itpc"),
                                       scale, fmt::format("{:g} Hz", rate_hz)));
      page.figure(heads, is_of_one(summary) ? "ITPC at each target rate."
                                            : fmt::format("The mean ITPC of {}.", group));
    }
    if (!condition.empty()) page.close_section();
  }
}

void add_group_tables(const v1::ItpcSummary& summary, Page& page) {
  std::vector<Page::Row> rows;
  for (const v1::ItpcSummary::Target& t : summary.targets()) {
    rows.push_back({t.condition(), t.group(), fmt::format("{:g}", t.frequency()),
                    fmt::format("{:.3f}", t.itpc()), fmt::format("{:.3f}", t.neighbours()),
                    p_value(t.p()),
                    fmt::format("{} of {}", t.significant_participants(), t.participants())});
  }
  page.heading("Each group's response");
  page.table({"Condition", "Group", "Hz", "ITPC", "Neighbours", "p", "Significant alone"}, rows);
  rows.clear();
  for (const v1::ItpcSummary::Decoding& d : summary.decodings()) {
    rows.push_back({d.condition(), fmt::format("{:g}", d.frequency()),
                    d.first_group() + " and " + d.second_group(), fmt::format("{:.2f}", d.auc()),
                    p_value(d.p()), p_value(d.p_published())});
  }
  if (rows.empty()) return;
  page.heading("Telling groups apart by their channels' ITPC");
  page.table({"Condition", "Hz", "Groups", "AUC", "p by relabeling", "p as published"}, rows);
  page.paragraph(
      "The published p treats 100 test sets of the same people as independent, and is far too "
      "small. No p here is adjusted for the number of rows.");
}

}  // namespace

std::vector<std::string> describe_itpc(const v1::ItpcSummary& summary) {
  std::vector<std::string> lines{itpc_headline(summary)};
  for (const std::string& line : itpc_lines(summary)) lines.push_back("  " + line);
  return lines;
}

std::string report_itpc(const v1::ItpcSpec& spec, const v1::ItpcSummary& summary,
                        const Result& result) {
  Page page(result, "Language tracking");
  page.lead(itpc_headline(summary), itpc_lines(summary),
            is_of_one(summary) &&
                std::ranges::any_of(summary.targets(), &v1::ItpcSummary::Target::significant));
  add_spectra(summary, result, page);
  add_itpc_maps(summary, result, page);
  if (!is_of_one(summary)) add_group_tables(summary, page);
  add_test_tables(result, true, page);
  page.heading("Methods, for your paper");
  page.paragraph(
      fmt::format("Following Gui et al. (2020), vigil {} transformed epochs of {:g} s without a "
                  "taper. ITPC is the squared length of the mean unit phase vector, averaged over "
                  "{}. A participant's response was ranked among {:.0f} other frequencies.{}",
                  version(), spec.epoch(), count_of(summary.channels_size(), "channel"),
                  1 / summary.p_floor() - 1,
                  is_of_one(summary) ? ""
                                     : " A group's was compared with the four frequencies on "
                                       "either side by a one-sided paired t-test."));
  return page.finish();
}

}  // namespace vigil
