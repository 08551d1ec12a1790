#include "host/analyses/shared/decoding/contributions.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/numerics/signal/bands.h"
#include "host/recordings/channels/names.h"
#include "host/trials/channel_sets.h"

namespace vigil {
namespace {

struct Region {
  std::string_view name;
  std::string_view electrodes;
};

constexpr Region kRegions[] = {{"frontal", "F3,Fz,F4"},     {"left_temporal", "T7,C3"},
                               {"right_temporal", "C4,T8"}, {"sensorimotor", "C3,Cz,C4"},
                               {"parietal", "P3,Pz,P4"},    {"occipital", "PO7,Oz,PO8"}};

bool lies_in(const Region& region, const Channel& channel) {
  return std::ranges::count(split(region.electrodes, ','), electrode_name(channel.name)) > 0;
}

std::size_t largest_in_size(const std::vector<double>& weights) {
  return std::ranges::max_element(weights, {}, [](double w) { return std::abs(w); }) -
         weights.begin();
}

// Unit length, with the largest element positive: an eigenvector has no sign of its own.
std::vector<double> normalised(std::vector<double> weights) {
  const double norm =
      std::sqrt(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0));
  const double scale = norm > 0 ? std::copysign(1 / norm, weights[largest_in_size(weights)]) : 0;
  for (double& weight : weights) weight *= scale;
  return weights;
}

std::vector<FbcspModel> fit_over_time(const DecodeSetup& setup, const Configuration& best,
                                      const Labels& labels, const Context& context) {
  const SweptSet& set = setup.sets[best.channel_set];
  std::vector<int> times(setup.grid.size());
  std::iota(times.begin(), times.end(), 0);
  std::vector<FbcspModel> models =
      fit_fbcsp_models(set.sweep.problem(), *set.filtered(), best.fbcsp, labels, times,
                       [&](double) { context.check_cancelled(); });
  for (FbcspModel& model : models) {
    for (CspFeature& feature : model.features) {
      feature.filter = normalised(set.span.to_channels(feature.filter));
      feature.pattern = normalised(set.span.to_channels(feature.pattern));
    }
  }
  return models;
}

// Equation 3, and equations 4 to 6.
void add_courses(const std::vector<FbcspModel>& models, int first_band, std::size_t channels,
                 Result& result) {
  const std::size_t times = models.size();
  std::vector<double> by_band(kBandsInSet * times);
  std::vector<double> by_channel(channels * times);
  for (std::size_t time = 0; time < times; ++time) {
    const std::vector<CspFeature>& features = models[time].features;
    for (const CspFeature& feature : features) {
      const auto in_band = std::ranges::count(features, feature.band, &CspFeature::band);
      by_band[(feature.band - first_band) * times + time] += feature.information_bits / in_band;
      for (std::size_t c = 0; c < channels; ++c) {
        by_channel[c * times + time] +=
            std::abs(feature.filter[c]) * feature.information_bits / kBandsInSet;
      }
    }
  }
  result.arrays.emplace("contributions/band",
                        Array(by_band, {{"band", kBandsInSet}, {"time", times}}, "bit"));
  result.arrays.emplace("contributions/channel",
                        Array(by_channel, {{"channel", channels}, {"time", times}}, "bit"));
}

// Equation 7 is the column `difference`.
Table electrode_table(const std::vector<Channel>& channels, const std::vector<double>& by_channel,
                      const Outcome& observed) {
  const std::size_t times = by_channel.size() / channels.size();
  constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> x, y, z, task, baseline, difference;
  for (std::size_t c = 0; c < channels.size(); ++c) {
    const Position position = channels[c].position.value_or(Position{kUnknown, kUnknown, kUnknown});
    x.push_back(position[0]);
    y.push_back(position[1]);
    z.push_back(position[2]);
    task.push_back(by_channel[c * times + observed.task.time]);
    baseline.push_back(by_channel[c * times + observed.baseline.time]);
    difference.push_back(task.back() - baseline.back());
  }
  return {{{"channel", names_of(channels)},
           {"x", x},
           {"y", y},
           {"z", z},
           {"task", task},
           {"baseline", baseline},
           {"difference", difference}}};
}

Table region_table(const std::vector<Channel>& channels, const Table& electrodes) {
  std::vector<std::string> names;
  std::vector<std::string> members;
  std::map<std::string, std::vector<double>> means{
      {"task", {}}, {"baseline", {}}, {"difference", {}}};
  for (const Region& region : kRegions) {
    std::vector<std::size_t> rows;
    std::vector<std::string> present;
    for (std::size_t c = 0; c < channels.size(); ++c) {
      if (!lies_in(region, channels[c])) continue;
      rows.push_back(c);
      present.push_back(channels[c].name);
    }
    if (rows.empty()) continue;
    names.emplace_back(region.name);
    members.push_back(join(present, " "));
    for (auto& [column, values] : means) {
      values.push_back(0);
      for (const auto row : rows) values.back() += electrodes.as<double>(column)[row] / rows.size();
    }
  }
  return {{{"region", names},
           {"channels", members},
           {"task", means["task"]},
           {"baseline", means["baseline"]},
           {"difference", means["difference"]}}};
}

void add_patterns(const std::vector<CspFeature>& selected, std::size_t channels, Result& result) {
  std::vector<std::string> bands;
  std::vector<double> information, patterns, filters;
  for (const CspFeature& feature : selected) {
    bands.emplace_back(kBands[feature.band].name);
    information.push_back(feature.information_bits);
    append(patterns, feature.pattern);
    append(filters, feature.filter);
  }
  const std::vector<Dimension> shape{{"feature", selected.size()}, {"channel", channels}};
  result.arrays.emplace("contributions/patterns", Array(patterns, shape));
  result.arrays.emplace("contributions/filters", Array(filters, shape));
  result.tables["features"] = {{{"band", bands}, {"information", information}}};
}

}  // namespace

void add_contributions(const DecodeSetup& setup, const Outcome& observed, const Labels& labels,
                       const Context& context, Result& result) {
  const Configuration& best = setup.configurations[observed.configuration];
  std::vector<Channel> channels;
  for (const int index : setup.sets[best.channel_set].span.channels) {
    channels.push_back(setup.trials.channels[index]);
  }
  const std::vector<FbcspModel> models = fit_over_time(setup, best, labels, context);
  add_courses(models, best.fbcsp.band_set, channels.size(), result);
  const Table& electrodes = result.tables["electrodes"] =
      electrode_table(channels, result.values<double>("contributions/channel"), observed);
  result.tables["regions"] = region_table(channels, electrodes);

  std::vector<CspFeature> selected = models[observed.task.time].features;
  std::erase_if(selected, [](const CspFeature& feature) { return !feature.selected; });
  std::ranges::stable_sort(selected, std::greater(), &CspFeature::information_bits);
  add_patterns(selected, channels.size(), result);
}

}  // namespace vigil
