#include "host/analyses/microstates/microstates_result.h"

#include <numeric>

#include "host/analyses/shared/listeners/group_tests.h"
#include "host/core/errors.h"
#include "host/core/rows.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "vigil/v1/language.pb.h"

namespace vigil {
namespace {

constexpr std::array kStateMeasures{"coverage", "duration", "occurrence", "explained_variance"};
constexpr std::array kPairMeasures{"delta_probability", "delta_cp",     "occurrence_ap",
                                   "occurrence_lr",     "duration_ap",  "duration_lr",
                                   "transition_ap",     "transition_lr"};

ScalpMap mean_map(const ScalpMap& a, ScalpMap b) {
  std::ranges::transform(a, b, b.begin(), std::plus());
  return centred_unit_map(std::move(b));
}

// In the order of kPairMeasures. A and B are the anterior-posterior maps, and C and D the
// left-right.
std::vector<double> pair_measures(const ScalpMaps& templates, const BackFit& fit,
                                  const ScalpMaps& own_maps, const BackFit& own) {
  const ScalpMap front_to_back = mean_map(templates[0], templates[1]);
  const ScalpMap left_to_right = mean_map(templates[2], templates[3]);
  double delta_cp = 0;
  for (std::size_t k = 0; k < own_maps.size(); ++k) {
    delta_cp += own.coverage(k) * (std::abs(spatial_correlation(own_maps[k], front_to_back)) -
                                   std::abs(spatial_correlation(own_maps[k], left_to_right)));
  }
  const std::vector<double>& moves = fit.transitions();
  const double all_moves = std::accumulate(moves.begin(), moves.end(), 0.0);
  const auto coverage = [&](int a) { return fit.coverage(a) + fit.coverage(a + 1); };
  const auto occurrence = [&](int a) { return fit.occurrence_hz(a) + fit.occurrence_hz(a + 1); };
  const auto within = [&](int a) {
    return (moves[4 * a + a + 1] + moves[4 * (a + 1) + a]) / all_moves;
  };
  return {coverage(0) - coverage(2),
          delta_cp,
          occurrence(0),
          occurrence(2),
          coverage(0) / occurrence(0),
          coverage(2) / occurrence(2),
          within(0),
          within(2)};
}

std::vector<double> joined(std::span<const Arrays> units, const std::vector<int>& kept,
                           const char* name) {
  std::vector<double> all;
  for (const int unit : kept) append(all, units[unit].at(name).as<double>());
  return all;
}

// A column for each measure, and a row for each observation.
Variables measure_columns(const std::vector<double>& values,
                          const std::vector<std::string>& names) {
  Variables columns;
  for (const std::string& name : names) columns.push_back({name});
  for (std::size_t i = 0; i < values.size(); ++i)
    columns[i % names.size()].values.push_back(values[i]);
  return columns;
}

double mean_where_known(const Variable& measure) {
  return mean_of(complete_cases({measure})[0].values);
}

void summarise_states(const Variables& columns, std::size_t states,
                      v1::MicrostatesSummary& summary) {
  for (std::size_t k = 0; k < states; ++k) {
    v1::MicrostatesSummary::State& state = *summary.add_states();
    state.set_name(state_name(k));
    state.set_coverage(mean_where_known(columns[k]));
    state.set_duration(mean_where_known(columns[states + k]));
    state.set_occurrence(mean_where_known(columns[2 * states + k]));
    state.set_explained_variance(mean_where_known(columns[3 * states + k]));
    summary.set_explained_variance(summary.explained_variance() + state.explained_variance());
  }
  const auto delta_cp = std::ranges::find(columns, "delta_cp", &Variable::name);
  summary.set_delta_cp(delta_cp == columns.end() ? NAN : mean_where_known(*delta_cp));
}

void record_transitions(const std::vector<Observation>& observations,
                        const std::vector<double>& counts, std::size_t states, Result& result) {
  for (std::size_t row = 0; row < counts.size() / states; ++row) {
    const Observation& o = observations[row / states];
    const double leaving =
        std::accumulate(&counts[row * states], &counts[row * states] + states, 0.0);
    for (std::size_t to = 0; to < states; ++to) {
      if (to == row % states) continue;
      add_row(result.tables["transitions"], {{"participant", o.participant},
                                             {"group", o.group},
                                             {"session", o.session},
                                             {"condition", o.condition},
                                             {"from", state_name(row % states)},
                                             {"to", state_name(to)},
                                             {"count", static_cast<int>(counts[row * states + to])},
                                             {"probability", counts[row * states + to] / leaving}});
    }
  }
}

// Each group's mean of its members' own maps, which are in the templates' order and signs.
void record_group_maps(const Observations& observations, const std::vector<Observation>& kept,
                       const std::vector<double>& maps, std::size_t states, Result& result) {
  const std::size_t channels = observations.channels().size();
  std::vector<std::string> groups;
  std::vector<double> means;
  for (const std::string& group : observations.groups()) {
    const std::vector<int> members =
        indices_where(kept.size(), [&](int i) { return kept[i].group == group; });
    if (!members.empty()) groups.push_back(group);
    for (std::size_t state = 0; state < states && !members.empty(); ++state) {
      ScalpMap sum(channels);
      for (const std::size_t i : members)
        std::transform(sum.begin(), sum.end(), &maps[(i * states + state) * channels], sum.begin(),
                       std::plus());
      append(means, centred_unit_map(sum));
    }
  }
  result.arrays.emplace(
      "group_maps",
      Array(means, {{"group", groups.size()}, {"state", states}, {"channel", channels}}));
  result.arrays.emplace("groups", Array::along("group", groups));
}

}  // namespace

Arrays pack_measures(const Templates& templates, const BackFit& fitted, const ScalpMaps& own_maps,
                     const BackFit& own) {
  std::vector<double> measures, maps;
  for (const auto measure : {&BackFit::coverage, &BackFit::duration_s, &BackFit::occurrence_hz,
                             &BackFit::explained_variance}) {
    for (std::size_t state = 0; state < templates.maps.size(); ++state)
      measures.push_back((fitted.*measure)(state));
  }
  if (templates.canonical) append(measures, pair_measures(templates.maps, fitted, own_maps, own));
  for (const ScalpMap& map : own_maps) append(maps, map);
  return {{"measures", Array::along("measure", measures)},
          {"maps", Array::along("cell", maps)},
          {"transitions", Array::along("cell", fitted.transitions())}};
}

void record_microstates(const Observations& observations, const Templates& templates,
                        std::span<const Arrays> units, v1::MicrostatesSummary& summary,
                        Result& result) {
  const std::vector<int> kept =
      indices_where(units.size(), [&](int unit) { return units[unit].contains("measures"); });
  if (kept.empty()) throw InputError("No recording is left. {}", join_some(result.warnings, 3));
  const std::vector<Observation> measured = picked(observations.all(), kept);
  const std::size_t states = templates.maps.size();
  std::vector<std::string> names;
  for (const char* measure : kStateMeasures) {
    for (std::size_t state = 0; state < states; ++state)
      names.push_back(fmt::format("{}_{}", measure, lower_case(state_name(state))));
  }
  if (templates.canonical) append(names, kPairMeasures);
  const Variables columns = measure_columns(joined(units, kept, "measures"), names);
  Table& table = result.tables["measures"] = observations.describe(kept);
  for (const Variable& column : columns) table.columns.push_back({column.name, column.values});
  summarise_states(columns, states, summary);
  summary.set_recordings(static_cast<int>(kept.size()));
  summary.set_participants(static_cast<int>(
      Variable::of_categories("", table.as<std::string>("participant")).levels.size()));
  summary.mutable_channels()->Assign(templates.channels.begin(), templates.channels.end());

  const std::vector<double> maps = joined(units, kept, "maps");
  result.arrays.emplace("maps", Array(maps, {{"recording", kept.size()},
                                             {"state", states},
                                             {"channel", templates.channels.size()}}));
  templates.store(result.arrays);
  result.files[kTemplatesFile] = templates.encode();
  result.tables["electrodes"] = observations.electrode_table();
  record_transitions(measured, joined(units, kept, "transitions"), states, result);
  record_group_maps(observations, measured, maps, states, result);

  TestLog log;
  ObservationTests tests(measured, observations.groups(), log);
  // Coverages sum to 1, so the last adds nothing.
  if (states > 1)
    tests.compare_profiles({columns.begin(), columns.begin() + static_cast<int>(states) - 1});
  for (const Variable& column : columns) {
    if (!column.name.starts_with("explained")) tests.compare(column);
  }
  log.record(*summary.mutable_tests(), result);
}

}  // namespace vigil
