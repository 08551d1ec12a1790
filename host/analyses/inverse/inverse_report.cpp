#include "host/analyses/inverse/inverse_report.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/core/text.h"
#include "host/figures/page.h"
#include "host/figures/source_map.h"
#include "host/figures/wording.h"
#include "vigil/v1/inverse.pb.h"

namespace vigil {
namespace {

constexpr int kMostDrawnMaps = 12;
constexpr int kMostListedRows = 100;

std::string operators_line(const v1::InverseSummary& s) {
  const std::string method = s.method() == "sloreta" ? "sLORETA" : "eLORETA";
  return fmt::format("{} from {} to {} ({})", count_of(s.inversions_size(), method + " operator"),
                     count_of(s.channels_size(), "electrode"),
                     count_of(s.sources(), s.orientations() == 3 ? "free source" : "fixed source"),
                     s.head_model());
}

std::string map_title(const v1::InverseSummary& s, const v1::InverseSummary::Map& map) {
  std::filesystem::path input = map.input();
  if (!input.has_filename() || input.filename() == "result.h5") input = input.parent_path();
  return fmt::format("{}{}{}, alpha {:g}", input.filename().string(), input.empty() ? "" : ": ",
                     spaced(map.content()), s.inversions(map.inversion()).alpha());
}

std::string peak_words(const v1::InverseSummary::Map& map) {
  const auto& at = map.peak_position();
  return fmt::format(
      "source {}{}", map.peak_source(),
      at.empty() ? "" : fmt::format(" at ({:.0f}, {:.0f}, {:.0f}) mm", at[0], at[1], at[2]));
}

void add_inverse_maps(const v1::InverseSummary& s, const Result& result, Page& page) {
  if (!result.arrays.contains("positions")) {
    return page.paragraph("The lead field gives no positions for its sources, so none are drawn.");
  }
  const std::vector<double>& positions = result.values<double>("positions");
  std::vector<std::string> figures;
  for (int i = 0; i < std::min(s.maps_size(), kMostDrawnMaps); ++i) {
    const auto values = std::span(result.values<double>("maps"))
                            .subspan(std::size_t{1} * i * s.sources(), s.sources());
    figures.push_back(
        draw_source_map(positions, values, range_of(values), map_title(s, s.maps(i))));
  }
  if (!figures.empty()) {
    page.figure(figures,
                fmt::format("{} of {}: the largest amplitude along each line of sight, with a ring "
                            "on the peak. A map is a blurred estimate, and is not a test.",
                            figures.size(), count_of(s.maps_size(), "map")));
  }
  const std::vector<double>& sensitivity = result.values<double>("sensitivity");
  page.figure(draw_source_map(positions, sensitivity, ColourScale::covering(sensitivity),
                              "What the electrodes see"),
              "The length of each source's lead field on the average reference. Where it is small, "
              "an estimate consists mostly of other sources.");
}

void add_inverse_tables(const v1::InverseSummary& s, Page& page) {
  std::vector<Page::Row> rows;
  for (int i = 0; i < std::min(s.maps_size(), kMostListedRows); ++i) {
    rows.push_back({map_title(s, s.maps(i)), peak_words(s.maps(i))});
  }
  if (!rows.empty()) page.table({"Map", "Peak"}, rows);
  rows.clear();
  for (int i = 0; i < std::min(s.inversions_size(), kMostListedRows); ++i) {
    const v1::InverseSummary::Inversion& inversion = s.inversions(i);
    const std::vector<std::string> unused(inversion.left_out().begin(), inversion.left_out().end());
    rows.push_back({std::to_string(i), fmt::format("{:g}", inversion.alpha()),
                    std::to_string(inversion.channels()), join_some(unused),
                    std::to_string(inversion.iterations())});
  }
  page.heading("Operators");
  page.table({"Inversion", "Alpha", "Electrodes", "Left out", "Iterations"}, rows);
}

}  // namespace

std::vector<std::string> describe_inverse(const v1::InverseSummary& summary) {
  std::vector<std::string> lines{operators_line(summary)};
  for (int i = 0; i < std::min(summary.maps_size(), kMostDrawnMaps); ++i) {
    const v1::InverseSummary::Map& map = summary.maps(i);
    lines.push_back(fmt::format("  {}: peak in {}", map_title(summary, map), peak_words(map)));
  }
  return lines;
}

std::string report_inverse(const v1::InverseSpec&, const v1::InverseSummary& summary,
                           const Result& result) {
  Page page(result, "Source estimates");
  page.lead(operators_line(summary), {});
  page.heading("Maps");
  add_inverse_maps(summary, result, page);
  add_inverse_tables(summary, page);
  page.heading("Methods");
  page.paragraph(fmt::format(
      "The lead field was brought to the average reference of the electrodes in use, and "
      "regularised by alpha times the mean variance that the model gives a channel. {} A "
      "recording's map is each source's root mean square about the mean of each second. A "
      "pattern's "
      "map is the size of the estimate for that Haufe pattern.",
      summary.method() == "sloreta"
          ? "sLORETA (Pascual-Marqui 2002) standardised the minimum-norm estimate of each source."
          : "eLORETA's weights (Pascual-Marqui 2007) were iterated until each changed by less than "
            "a millionth."));
  return page.finish();
}

}  // namespace vigil
