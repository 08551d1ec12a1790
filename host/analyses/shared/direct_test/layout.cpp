#include "host/analyses/shared/direct_test/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/analyses/shared/direct_test/ordering.h"
#include "host/core/vectors.h"

namespace vigil::direct {
namespace {

constexpr int kStretchesPerDegree = 8;
constexpr int kHighestDegree = 3;

void normalise(std::span<double> values) {
  const double length = std::sqrt(dot(values, values));
  scale(values, length > 1e-9 ? 1 / length : 0);
}

// `direction` has unit length, and an element for each row.
void project_out(std::span<const double> direction, DenseMatrix& rows) {
  std::vector<double> along(rows.columns());
  for (int r = 0; r < rows.rows(); ++r) add_scaled(along, direction[r], rows.row(r));
  for (int r = 0; r < rows.rows(); ++r) add_scaled(rows.row(r), -direction[r], along);
}

// Slow drift would favour the later half of every pair, so a polynomial in time is taken out.
void take_out_drift(const Run& run, DenseMatrix& rows) {
  const int count = rows.rows();
  const double middle_s = (run.stretches.front().time_s + run.stretches.back().time_s) / 2;
  const int degree = std::clamp(count / kStretchesPerDegree, 1, kHighestDegree);
  DenseMatrix basis(degree + 1, count);
  for (int power = 0; power <= degree; ++power) {
    for (int s = 0; s < count; ++s)
      basis(power, s) = std::pow(run.stretches[s].time_s - middle_s, power);
    normalise(basis.row(power));
    for (int lower = 0; lower < power; ++lower)
      add_scaled(basis.row(power), -dot(basis.row(power), basis.row(lower)), basis.row(lower));
    normalise(basis.row(power));
    project_out(basis.row(power), rows);
  }
}

// Calls visit(first item, count) for each run.
template <class Visit>
void for_each_run(const std::vector<Item>& items, const Visit& visit) {
  for (int first = 0, end = 0; first < std::ssize(items); first = end) {
    while (end < std::ssize(items) && items[end].run == items[first].run) ++end;
    visit(first, end - first);
  }
}

// Warming up or tiring goes the same way in every run, so one trend serves them all.
void add_trend(Contrast& contrast) {
  const int items = static_cast<int>(contrast.items.size());
  contrast.trend.assign(items, 0);
  contrast.degrees_of_freedom = items;
  if (contrast.order == Order::kPaired) return;
  for_each_run(contrast.items, [&](int first, int count) {
    for (int i = 0; i < count; ++i) contrast.trend[first + i] = (i - (count - 1) / 2.0) / count;
  });
  normalise(contrast.trend);
  contrast.degrees_of_freedom -= static_cast<int>(contrast.runs.size()) + 1;
}

bool is_balanced(const Contrast& contrast) {
  bool balanced = true;
  for_each_run(contrast.items, [&](int first, int count) {
    const auto own = std::span(contrast.items).subspan(first, count);
    balanced = balanced && 2 * std::ranges::count(own, 0, &Item::label) == count;
  });
  return balanced || contrast.order == Order::kPaired;
}

Contrast& contrast_for(const Person& person, const Run& run, Order order, Layout& layout) {
  for (Contrast& contrast : layout.contrasts) {
    if (contrast.order == order && person.runs[contrast.runs[0]].classes == run.classes)
      return contrast;
  }
  layout.contrasts.emplace_back().order = order;
  return layout.contrasts.back();
}

}  // namespace

const char* name_of(Order order) {
  return std::array{"random", "paired", "blocks"}.at(static_cast<int>(order));
}

void Contrast::take_out_means_and_trend(DenseMatrix& rows) const {
  if (order == Order::kPaired) return;
  for_each_run(items, [&](int first, int count) {
    std::vector<double> mean(rows.columns());
    for (int i = first; i < first + count; ++i) add_scaled(mean, 1.0 / count, rows.row(i));
    for (int i = first; i < first + count; ++i) add_scaled(rows.row(i), -1, mean);
  });
  project_out(trend, rows);
}

std::vector<double> Contrast::centred(std::span<const std::uint8_t> labels) const {
  DenseMatrix signs(static_cast<int>(items.size()), 1);
  for (int i = 0; i < signs.rows(); ++i) signs(i, 0) = labels[i] == 0 ? 1 : -1;
  take_out_means_and_trend(signs);
  return vector_of(signs.values());
}

std::vector<double> Contrast::centred_truth() const {
  Labels labels;
  for (const Item& item : items) labels.push_back(item.label);
  return centred(labels);
}

DenseMatrix Contrast::to_items(const Person& person, std::vector<DenseMatrix> by_run) const {
  const bool paired = order == Order::kPaired;
  for (std::size_t r = 0; paired && r < runs.size(); ++r)
    take_out_drift(person.runs[runs[r]], by_run[r]);
  DenseMatrix rows(static_cast<int>(items.size()), by_run[0].columns());
  for (int i = 0; i < rows.rows(); ++i) {
    double weight = 1.0 / static_cast<double>(items[i].stretches.size());
    for (const int stretch : items[i].stretches) {
      add_scaled(rows.row(i), weight, by_run[items[i].run].row(stretch));
      if (paired) weight = -weight;
    }
  }
  take_out_means_and_trend(rows);
  return rows;
}

int Layout::items() const {
  return contrasts.empty()
             ? 0
             : contrasts.back().first_item + static_cast<int>(contrasts.back().items.size());
}

Exchange Layout::exchange() const {
  Exchange exchange;
  for (const Contrast& contrast : contrasts) {
    int run = -1;
    for (const Item& item : contrast.items) {
      const bool paired = contrast.order == Order::kPaired;
      if (paired || item.run != run) exchange.strata.emplace_back();
      run = item.run;
      exchange.item_of.push_back(static_cast<int>(exchange.item_labels.size()));
      for (int half = 0; half < (paired ? 2 : 1); ++half) {
        exchange.strata.back().push_back(static_cast<int>(exchange.item_labels.size()));
        exchange.item_labels.push_back(item.label ^ half);
      }
    }
  }
  return exchange;
}

int Layout::equal_labellings() const {
  const auto balanced = std::ranges::count_if(contrasts, is_balanced);
  return 1 << std::min<int>(balanced == std::ssize(contrasts) ? balanced - 1 : balanced, 20);
}

Layout choose_layout(const Person& person, std::optional<Order> forced,
                     std::vector<std::string>& warnings) {
  Layout layout;
  const std::vector<Order> orders = find_orders(person, forced, warnings);
  for (int index = 0; index < std::ssize(person.runs); ++index) {
    const Run& run = person.runs[index];
    if (run.stretches.empty()) continue;
    if (orders[index] == Order::kBlocks && is_confounded_with_time(run)) {
      ++layout.runs_confounded_with_time;
      warnings.push_back(fmt::format(
          "{}: not used, because all of one class comes before all of the other.", run.file));
      continue;
    }
    std::vector<Item> items = find_items(run, orders[index], person.intervals.rest.has_value());
    if (items.empty()) continue;
    Contrast& contrast = contrast_for(person, run, orders[index], layout);
    for (Item& item : items) item.run = static_cast<int>(contrast.runs.size());
    append(contrast.items, items);
    contrast.runs.push_back(index);
  }
  for (int first = 0; Contrast & contrast : layout.contrasts) {
    add_trend(contrast);
    contrast.first_item = first;
    first += static_cast<int>(contrast.items.size());
  }
  return layout;
}

}  // namespace vigil::direct
