#include "host/analyses/shared/fbcsp/questions_section.h"

#include <fmt/core.h>

#include "host/figures/wording.h"

namespace vigil {
namespace {

void add_category_rows(const Table& table, const std::string& first, const std::string& second,
                       Page& page) {
  std::vector<Page::Row> rows;
  for (std::size_t r = 0; r < table.rows(); ++r) {
    const auto count = [&](const char* column) { return table.as<std::int32_t>(column)[r]; };
    const auto share = [&](const char* column) { return table.as<double>(column)[r]; };
    const std::string& category = table.as<std::string>("category")[r];
    rows.push_back({category.empty() ? "All" : category, table.as<std::string>("period")[r],
                    percent(share("accuracy")),
                    fmt::format("{} / {}", count("first_as_first"), count("first_as_second")),
                    fmt::format("{} / {}", count("second_as_second"), count("second_as_first")),
                    fmt::format("{:+.0f}%", 100 * share("bias")), percent(share("first_miss_rate")),
                    percent(share("second_miss_rate"))});
  }
  page.table(
      {"Category", "Period", "Accuracy", first + ": right / wrong", second + ": right / wrong",
       "Bias to " + first, "Missed " + first, "Missed " + second},
      rows);
}

void add_question_rows(const Table& table, Page& page) {
  std::vector<Page::Row> rows;
  for (std::size_t r = 0; r < table.rows(); ++r) {
    const auto text = [&](const char* column) { return table.as<std::string>(column)[r]; };
    const bool wrong = !text("expected").empty() && text("expected") != text("answer");
    rows.push_back({text("question"), text("category"), text("expected"),
                    text("answer") + (wrong ? " (wrong)" : ""),
                    fmt::format("{:+.2f}", table.as<double>("distance")[r]),
                    std::to_string(table.as<std::int32_t>("trials")[r])});
  }
  page.table({"Question", "Category", "Right answer", "Decoded", "Signed distance", "Times asked"},
             rows);
}

}  // namespace

void add_questions_section(const Result& result, const std::string& first_class,
                           const std::string& second_class, std::string_view method, Page& page) {
  const bool has_categories = result.tables.contains("categories");
  const bool has_questions = result.tables.contains("questions");
  if (!has_categories && !has_questions) return;
  page.heading("Questions");
  page.paragraph(fmt::format(
      "{} A single decoded answer can be wrong, and must not be taken as what the person said.",
      method));
  if (has_categories)
    add_category_rows(result.tables.at("categories"), first_class, second_class, page);
  if (has_questions) add_question_rows(result.tables.at("questions"), page);
}

std::vector<std::string> describe_categories(
    const google::protobuf::RepeatedPtrField<v1::CategoryResult>& categories) {
  std::vector<std::string> lines;
  for (const v1::CategoryResult& row : categories) {
    if (row.period() != "task" || row.category().empty()) continue;
    if (lines.empty()) lines.emplace_back("Questions by category:");
    lines.push_back(
        fmt::format("  {:<28} {} of {}", row.category(), percent(row.accuracy()), row.trials()));
  }
  return lines;
}

}  // namespace vigil
