#include "host/analyses/study/study_figures.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numeric>

#include "host/analyses/shared/cohorts/test_tables.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/figures/box_plot.h"
#include "host/figures/wording.h"
#include "host/numerics/stats/samples.h"

namespace vigil {
namespace {

constexpr double kThirdWidth = 250;
constexpr double kHalfWidth = 380;

Axis peak_axis(std::string label) { return {std::move(label), 0.4, 1.02, true}; }

std::vector<double> category_places(std::size_t count) {
  std::vector<double> places(count);
  std::iota(places.begin(), places.end(), 0.0);
  return places;
}

std::string paradigm_title(const std::string& paradigm) {
  return paradigm.empty() ? "all runs" : paradigm;
}

// In the order of the whole study, whichever runs are left.
std::vector<std::string> paradigms_of(const Result& result, const TableView& rows) {
  std::vector<std::string> paradigms = TableView(result, "runs").distinct("paradigm");
  std::erase_if(paradigms,
                [&](const std::string& name) { return rows.where("paradigm", name).empty(); });
  return paradigms;
}

// Its height at x = 0 and its slope; NaN for a single point.
std::pair<double, double> least_squares_line(const std::vector<double>& x,
                                             const std::vector<double>& y) {
  const double centre = mean_of(x);
  double products = 0;
  for (std::size_t i = 0; i < x.size(); ++i) products += (x[i] - centre) * y[i];
  const double slope = products / (variance_of(x) * static_cast<double>(x.size() - 1));
  return {mean_of(y) - slope * centre, slope};
}

void draw_course(const TableView& runs, const char* column, std::string_view colour, int last,
                 Chart& chart) {
  const std::vector<std::string> participants = runs.distinct("participant");
  std::vector<double> heights, slopes;
  for (const std::string& participant : participants) {
    const TableView own = runs.where("participant", participant);
    chart.line(own.numbers("number"), own.numbers(column), {translucent(colour), 1.2});
    for (std::size_t r = 0; r < own.size() && own.size() < 10; ++r) {
      chart.canvas().circle(
          chart.to_pixels({own.row(r).number("number"), own.row(r).number(column)}), 1.5, colour);
    }
    if (own.size() < 2) continue;
    const auto [height, slope] = least_squares_line(own.numbers("number"), own.numbers(column));
    heights.push_back(height);
    slopes.push_back(slope);
  }
  std::vector<double> numbers, means, trend;
  for (int number = 1; number <= last; ++number) {
    numbers.push_back(number);
    means.push_back(mean_of(runs.where("number", number).numbers(column)));
    trend.push_back(mean_of(heights) + mean_of(slopes) * number);
  }
  chart.line(numbers, means, {colour, 1.4, true});
  chart.line(numbers, trend, {colour, 2});
}

std::string course_chart(const TableView& runs, const std::string& title, int last) {
  Chart chart({"Run", 0.5, last + 0.5}, peak_axis("Peak accuracy"), 190, kThirdWidth);
  chart.grid();
  chart.canvas().text({62, 12}, title, {Anchor::kStart});
  draw_course(runs, "baseline_peak_accuracy", colour::kInk, last, chart);
  draw_course(runs, "peak_accuracy", colour::kRed, last, chart);
  return chart.finish();
}

std::string accuracy_boxes(const TableView& runs, const GroupNames& groups,
                           const std::string& label) {
  Chart chart = category_chart(groups, peak_axis(label), 280, kHalfWidth);
  std::vector<double> task, baseline;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const auto x = static_cast<double>(g);
    const TableView own = runs.where("group", groups[g]);
    const std::vector<double> peaks = own.numbers("peak_accuracy");
    draw_box(chart, x, 0.55, peaks, group_colour(g));
    draw_points(chart, x, 0.55, peaks, group_colour(g));
    task.push_back(mean_of(peaks));
    baseline.push_back(mean_of(own.numbers("baseline_peak_accuracy")));
    const double spread = std::sqrt(variance_of(peaks));
    chart.line(std::array{x, x}, std::array{task[g] - spread, task[g] + spread}, {colour::kRed, 2});
  }
  const std::vector<double> places = category_places(groups.size());
  chart.line(places, task, {colour::kInk, 1.5}, "task");
  chart.line(places, baseline, {colour::kGrey, 1.5, true}, "baseline");
  chart.horizontal(mean_of(runs.numbers("null_median_peak")), {colour::kSky, 1.5, true}, "chance");
  for (const double x : places) {
    chart.dot({x, baseline[static_cast<std::size_t>(x)]}, colour::kGrey);
    chart.dot({x, task[static_cast<std::size_t>(x)]}, colour::kRed);
  }
  return chart.finish();
}

// Each participant's share of significant runs, for each value of `column`.
std::string share_bars(const TableView& runs, const std::string& column, const GroupNames& groups) {
  std::vector<std::string> kinds = runs.distinct(column);
  std::vector<Series> series;
  for (const std::string& group : groups) {
    series.push_back({group});
    for (const std::string& kind : kinds)
      series.back().values.push_back(
          runs.where("group", group).where(column, kind).means_by("participant", "selected"));
  }
  std::ranges::transform(kinds, kinds.begin(), paradigm_title);
  return draw_clusters(kinds, series, {"Significant runs", 0, 1.03, true}, Marks::kBarsAndPoints);
}

std::string omnibus_words(const Result& result, const std::string& variable,
                          const std::string& subset) {
  std::vector<std::string> phrases;
  for (const char* name : {"kruskal_wallis", "welch_anova"}) {
    const TableView test = TableView(result, "tests")
                               .where("variable", variable)
                               .where("subset", subset)
                               .where("test", name);
    if (!test.empty()) phrases.push_back(test_phrase(test));
  }
  return phrases.empty() ? ""
                         : fmt::format(" Between groups, {}: {}.", subset, join(phrases, "; "));
}

void add_accuracy_panels(const Result& result, const TableView& runs, const std::string& kind,
                         const GroupNames& groups, Page& page) {
  page.figure(
      std::array{
          accuracy_boxes(runs, groups, "Peak accuracy, all runs"),
          accuracy_boxes(runs.where("selected", 1), groups, "Peak accuracy, significant runs")},
      "Each point is a run; red marks the mean and one standard deviation. Chance is what the same "
      "search reaches on shuffled labels. The tests take one value from each participant." +
          omnibus_words(result, "accuracy", "all " + kind) +
          omnibus_words(result, "accuracy", "significant " + kind));
}

std::string paradigm_chart(const TableView& runs, const std::vector<std::string>& paradigms,
                           std::size_t group, const std::string& name) {
  Chart chart = category_chart(paradigms, peak_axis("Peak accuracy"), 230, kThirdWidth);
  const std::vector<double> places = category_places(paradigms.size());
  std::vector<double> means, low, high, chance;
  for (const std::string& paradigm : paradigms) {
    const std::vector<double> own =
        runs.where("paradigm", paradigm).means_by("participant", "peak_accuracy");
    const double spread = own.size() > 1 ? std::sqrt(variance_of(own)) : 0;
    means.push_back(mean_of(own));
    low.push_back(means.back() - spread);
    high.push_back(means.back() + spread);
    chance.push_back(mean_of(runs.where("paradigm", paradigm).numbers("binomial_bound")));
  }
  const std::vector<int> known =
      indices_where(means.size(), [&](int p) { return !std::isnan(means[p]); });
  chart.band(picked(places, known), picked(low, known), picked(high, known),
             translucent(group_colour(group)));
  for (const std::string& participant : runs.distinct("participant")) {
    std::vector<double> own;
    own.reserve(paradigms.size());
    for (const std::string& paradigm : paradigms)
      own.push_back(mean_of(runs.where("participant", participant)
                                .where("paradigm", paradigm)
                                .numbers("peak_accuracy")));
    chart.line(places, own, {group_colour(group), 0.6});
  }
  chart.line(places, means, {group_colour(group), 3}, name);
  for (const int p : known) chart.dot({places[p], means[p]}, group_colour(group));
  chart.line(places, chance, {colour::kInk, 1, true});
  return chart.finish();
}

}  // namespace

void add_run_courses(const Result& result, const GroupNames& groups, Page& page) {
  std::vector<std::string> charts;
  for (const std::string& group : groups) {
    const TableView runs = TableView(result, "runs").where("group", group);
    if (runs.empty()) continue;
    const int last = static_cast<int>(std::ranges::max(runs.numbers("number")));
    const std::string best = runs.distinct(
        "participant")[index_of_largest(runs.means_by("participant", "peak_accuracy"))];
    charts.push_back(course_chart(runs, group + ", all runs", last));
    charts.push_back(course_chart(runs.where("selected", 1), group + ", significant runs", last));
    charts.push_back(course_chart(runs.where("participant", best), "Highest: " + best, last));
  }
  page.heading("Accuracy from run to run (du Bois's Figure 4)");
  page.figure(
      charts,
      "Peak accuracy in the task (red) and in the baseline (black). Thin lines are participants, "
      "dashed lines their mean, and thick lines the mean of their linear trends.");
}

void add_group_accuracies(const Result& result, const GroupNames& groups, Page& page) {
  const TableView runs(result, "runs");
  page.heading("Accuracy by group (du Bois's Figure 5)");
  add_accuracy_panels(result, runs, "runs", groups, page);
  page.figure(share_bars(runs, "paradigm", groups),
              "The share of significant runs in each paradigm. Each point is a participant." +
                  omnibus_words(result, "share of significant runs", "all runs"));
}

void add_question_accuracies(const Result& result, const GroupNames& groups, Page& page) {
  const TableView runs = TableView(result, "runs").where("questions", 1);
  page.heading("Questions and answers (du Bois's Figure 6)");
  if (runs.empty()) return page.paragraph("No run has cues with a category or a question.");
  add_accuracy_panels(result, runs, "Q&A runs", groups, page);
  const TableView categories = TableView(result, "categories").where("period", "task");
  if (categories.empty()) return;
  page.figure(share_bars(categories, "category", groups),
              "The share of significant runs among those that hold each category of question." +
                  omnibus_words(result, "share of significant runs", "all Q&A runs"));
}

void add_paradigm_means(const Result& result, const GroupNames& groups, Page& page) {
  const TableView runs = TableView(result, "runs").where("selected", 1).where("design", "trials");
  const std::vector<std::string> paradigms = paradigms_of(result, runs);
  page.heading("Accuracy by paradigm (du Bois's Figure 7)");
  if (paradigms.size() < 2)
    return page.paragraph(
        "This needs significant runs of two paradigms with trials in random order.");
  std::vector<std::string> charts;
  std::string models;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (runs.where("group", groups[g]).empty()) continue;
    charts.push_back(paradigm_chart(runs.where("group", groups[g]), paradigms, g, groups[g]));
    const TableView test = TableView(result, "tests")
                               .where("subset", "significant runs of " + groups[g])
                               .where("term", "condition");
    if (!test.empty())
      models += fmt::format(" {}: paradigm p = {} in the mixed model.", groups[g],
                            p_value(test.number("p")));
  }
  page.figure(charts,
              "Significant runs: participants, and their mean with one standard deviation. The "
              "dashed line is the binomial bound, which does not allow for the search." +
                  models);
}

void add_region_weights(const Result& result, const GroupNames& groups, Page& page) {
  const TableView weights = TableView(result, "regions").where("selected", 1);
  page.heading("Where the information comes from (du Bois's Figure 9)");
  if (weights.empty())
    return page.paragraph("No significant run has electrodes in the paper's regions.");
  for (const std::string& paradigm : paradigms_of(result, weights)) {
    const TableView own = weights.where("paradigm", paradigm);
    std::vector<std::string> regions = own.distinct("region");
    std::vector<Series> series;
    for (const std::string& group : groups) {
      series.push_back({group});
      for (const std::string& region : regions)
        series.back().values.push_back(
            own.where("group", group).where("region", region).numbers("contribution"));
    }
    for (std::string& region : regions) region = spaced(region);
    page.figure(draw_clusters(
                    regions, series,
                    axis_covering("CSP-MI weight, task less baseline", own.numbers("contribution")),
                    Marks::kBoxes),
                fmt::format("Significant runs: {}. The tests between groups are under Every test.",
                            paradigm_title(paradigm)));
  }
}

}  // namespace vigil
