#include "host/analyses/info/quality_result.h"

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/trials/cleaning/quality.h"
#include "vigil/v1/info.pb.h"

namespace vigil {
namespace {

constexpr std::size_t kHighestShownHz = 100;
constexpr double kLeastMainsPeakDb = 6;

using Measures = std::vector<ChannelQuality>;

template <class Get>
auto each_of(const Measures& measures, Get get) {
  std::vector<std::remove_cvref_t<std::invoke_result_t<Get, const ChannelQuality&>>> values;
  values.reserve(measures.size());
  for (const ChannelQuality& measure : measures) values.push_back(std::invoke(get, measure));
  return values;
}

bool few_enough(int bad, std::size_t channels) {
  return bad <= kMostBadChannels * static_cast<double>(channels) + 1e-9;
}

// Channels are judged against each other, so the whole cap is also held against what EEG can be.
void give_verdict(v1::RecordingQuality& summary) {
  constexpr double kLeastDeviationUv = 1;
  constexpr double kMostDeviationUv = 200;
  const double deviation_uv = summary.median_deviation();
  const bool plausible = deviation_uv >= kLeastDeviationUv && deviation_uv <= kMostDeviationUv;
  const bool usable = plausible && few_enough(summary.suspects_size(), summary.channels());
  summary.set_verdict(usable ? "usable" : "poor");
  summary.set_reason(
      plausible ? fmt::format("{} of {} {} bad.", summary.suspects_size(),
                              count_of(summary.channels(), "EEG channel"),
                              summary.suspects_size() == 1 ? "looks" : "look")
                : fmt::format("The signal is too {} for EEG: check the electrodes and the unit.",
                              deviation_uv < kLeastDeviationUv ? "small" : "large"));
}

// Adds the suspects to the summary, and returns each channel's causes as text.
std::vector<std::string> find_suspects(const Recording& recording, const Measures& measures,
                                       v1::RecordingQuality& summary) {
  const std::vector<std::string> dead = find_dead_channels(recording);
  std::vector<std::vector<std::string>> causes =
      each_of(measures, [&](const ChannelQuality& measure) {
        std::vector<std::string> found;
        if (recording.channels[measure.channel].bad) found.emplace_back("marked");
        if (!dead[measure.channel].empty()) found.push_back(dead[measure.channel]);
        return found;
      });
  for (const std::string criterion : {"variance", "spectrum", "kurtosis", "gui"}) {
    const std::vector<bool> fails = fails_criterion(recording, measures, criterion);
    if (criterion == "gui") {
      summary.set_gui_bad_channels(static_cast<int>(std::count(fails.begin(), fails.end(), true)));
      summary.set_passes_gui(few_enough(summary.gui_bad_channels(), measures.size()));
      // Limits in microvolts that most channels pass over single out none of them.
      if (!summary.passes_gui()) continue;
    }
    for (std::size_t m = 0; m < measures.size(); ++m) {
      if (fails[m]) causes[m].push_back(criterion);
    }
  }
  std::vector<std::string> texts;
  for (std::size_t m = 0; m < measures.size(); ++m) {
    texts.push_back(join(causes[m]));
    if (causes[m].empty()) continue;
    v1::RecordingQuality::Suspect& suspect = *summary.add_suspects();
    suspect.set_channel(recording.channels[measures[m].channel].name);
    for (const std::string& cause : causes[m]) suspect.add_causes(cause);
  }
  return texts;
}

// Adds the spectra in decibels from 1 Hz up, and returns their median.
std::vector<double> add_spectra(const Measures& measures, Arrays& arrays) {
  const std::size_t longest =
      std::ranges::max(each_of(measures, [](auto& m) { return m.spectrum.size(); }));
  if (longest == 0) return {};
  const std::size_t bins = std::min(longest - 1, kHighestShownHz);
  std::vector<double> frequencies, median;
  std::vector<double> levels(measures.size() * bins, NAN);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    std::vector<double> known;
    for (std::size_t m = 0; m < measures.size(); ++m) {
      if (!measures[m].spectrum.empty())
        known.push_back(levels[m * bins + bin] = 10 * std::log10(measures[m].spectrum[bin + 1]));
    }
    frequencies.push_back(bin + 1.0);
    median.push_back(median_of(known));
  }
  arrays.emplace("frequencies", Array::along("frequency", frequencies, "Hz"));
  arrays.emplace("spectrum",
                 Array(levels, {{"channel", measures.size()}, {"frequency", bins}}, "dB"));
  arrays.emplace("median_spectrum", Array::along("frequency", median, "dB"));
  return median;
}

void find_mains(const std::vector<double>& levels_db, v1::RecordingQuality& summary) {
  for (const std::size_t hz : {50, 60}) {
    if (hz + 3 > levels_db.size()) continue;
    const double peak_db = levels_db[hz - 1] - (levels_db[hz - 4] + levels_db[hz + 2]) / 2;
    if (!(std::isfinite(peak_db) && peak_db > std::max(kLeastMainsPeakDb, summary.mains_peak())))
      continue;
    summary.set_mains_frequency(static_cast<double>(hz));
    summary.set_mains_peak(peak_db);
  }
}

}  // namespace

void add_quality(const Recording& recording, bool high_passed, const Context& context,
                 v1::RecordingQuality& summary, Result& result) {
  const Measures measures =
      measure_quality(recording, high_passed, [&] { context.check_cancelled(); });
  if (measures.empty())
    throw InputError("{}: has no EEG channel to measure. Leave out --quality.", recording.name);
  const auto along = [&](int axis) {
    return each_of(measures, [&](auto& m) {
      return recording.channels[m.channel].position.value_or(Position{NAN, NAN, NAN})[axis];
    });
  };
  const auto marked = [&](int criterion) {
    return each_of(measures, [&](auto& m) { return m.marked[criterion]; });
  };
  std::vector<double> deviations =
      each_of(measures, [](auto& m) { return std::sqrt(m.variance_uv2); });
  const std::vector<double> bad_times = each_of(measures, &ChannelQuality::bad_time);
  result.tables["quality"] = {
      {{"channel", each_of(measures, [&](auto& m) { return recording.channels[m.channel].name; })},
       {"deviation", deviations},
       {"kurtosis", each_of(measures, &ChannelQuality::kurtosis)},
       {"power_db", each_of(measures, &ChannelQuality::power_db)},
       {"gradient", marked(0)},
       {"max_min", marked(1)},
       {"amplitude", marked(2)},
       {"low_activity", marked(3)},
       {"bad_time", bad_times},
       {"problems", find_suspects(recording, measures, summary)},
       {"x", along(0)},
       {"y", along(1)},
       {"z", along(2)}}};
  std::erase_if(deviations, [](double value) { return std::isnan(value); });
  summary.set_channels(static_cast<int>(measures.size()));

  summary.set_median_deviation(deviations.empty() ? 0 : median_of(deviations));
  summary.set_median_bad_time(median_of(bad_times));
  give_verdict(summary);
  find_mains(add_spectra(measures, result.arrays), summary);
}

}  // namespace vigil
