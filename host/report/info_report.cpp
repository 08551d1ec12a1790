#include "host/report/info_report.h"

#include <fmt/core.h>

#include <map>

#include "host/core/text.h"
#include "host/report/page.h"
#include "vigil/v1/info.pb.h"

namespace vigil {

std::vector<std::string> describe_info(const v1::InfoSummary& summary) {
  std::vector<std::string> lines{fmt::format(
      "{}: {}, {:g} Hz, {} samples ({:g} s){}", summary.file(), summary.format(), summary.rate(),
      summary.samples(), summary.duration(),
      summary.segments() > 1 ? fmt::format(" in {} segments", summary.segments()) : "")};
  std::map<std::string, std::vector<std::string>> by_type;
  for (int c = 0; c < summary.channels_size(); ++c) {
    by_type[summary.channel_types(c)].push_back(summary.channels(c));
  }
  for (const auto& [type, names] : by_type) {
    lines.push_back(
        fmt::format("{}: {}", count_of(std::ssize(names), type + " channel"), join(names)));
  }
  std::vector<std::string> events;
  for (const auto& [label, count] :
       std::map<std::string, int>(summary.events().begin(), summary.events().end())) {
    events.push_back(fmt::format("{} ({})", label, count));
  }
  lines.push_back(events.empty() ? "No events" : "Events: " + join_some(events, 40));
  return lines;
}

std::string report_info(const v1::InfoSpec&, const v1::InfoSummary& summary, const Result& result) {
  const std::vector<std::string> lines = describe_info(summary);
  Page page(result, "Recording");
  page.lead(lines[0], std::span(lines).subspan(1));
  return page.finish();
}

}  // namespace vigil
