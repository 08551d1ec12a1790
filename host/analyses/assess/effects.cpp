#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/analyses/assess/record.h"
#include "host/core/rows.h"

namespace vigil::direct {
namespace {

constexpr double kDecibelsPerLog = 10 / std::numbers::ln10;

void add_effects(const Montage& montage, const FeatureSet& set, const char* measure, Table& table) {
  const std::vector<double> half = set.half_difference();
  const std::vector<double> labels = set.contrast->centred_truth();
  const DenseMatrix columns = set.items.transposed();
  for (int c = 0; c < montage.eeg; ++c) {
    const double explained = half[c] * half[c] * dot(labels, labels);
    const double squares = dot(columns.row(c), columns.row(c));
    const bool used = squares > 1e-8;
    const double t =
        std::copysign(std::sqrt(explained * std::max(set.contrast->degrees_of_freedom - 1, 0) /
                                std::max(squares - explained, 1e-12)),
                      half[c]);
    add_row(table, {{"measure", measure},
                    {"band", name_of(set.band)},
                    {"channel", montage.channels[c].name},
                    {"difference_db", used ? 2 * kDecibelsPerLog * half[c] : std::nan("")},
                    {"t", used ? t : std::nan("")}});
  }
}

// The plain log power of each channel, in which artefacts look as they do in the traces.
FeatureSet channel_powers(const Person& person, const Contrast& contrast, Band band) {
  std::vector<DenseMatrix> by_run;
  for (const int index : contrast.runs) {
    const Run& run = person.runs[index];
    DenseMatrix& rows = by_run.emplace_back(run.stretches.size(), person.montage.eeg);
    for (int s = 0; s < rows.rows(); ++s) {
      const DenseMatrix covariance = run.stretches[s].covariance(Window::kWhole, band);
      for (int c = 0; c < rows.columns() && !covariance.empty(); ++c)
        rows(s, c) = run.uses(c) ? std::log(covariance(c, c) + 1e-30) : 0;
    }
  }
  return {&contrast, Window::kWhole, band, contrast.to_items(person, std::move(by_run))};
}

// Geometric means over the trials.
Array class_spectra(const Person& person, const Contrast& contrast) {
  const std::size_t per_class = std::size_t{1} * person.montage.eeg * kSpectrumHz;
  std::vector<double> sums(2 * per_class);
  std::vector<int> counts(sums.size());
  for (const int index : contrast.runs) {
    const Run& run = person.runs[index];
    for (const Stretch& stretch : run.stretches) {
      for (std::size_t at = 0; at < per_class; ++at) {
        if (!run.uses(static_cast<int>(at / kSpectrumHz)) || !(stretch.spectrum[at] > 0)) continue;
        sums[stretch.label * per_class + at] += kDecibelsPerLog * std::log(stretch.spectrum[at]);
        ++counts[stretch.label * per_class + at];
      }
    }
  }
  for (std::size_t at = 0; at < sums.size(); ++at)
    sums[at] = counts[at] > 0 ? sums[at] / counts[at] : std::nan("");
  return {std::move(sums),
          {{"class", 2}, {"channel", per_class / kSpectrumHz}, {"hz", kSpectrumHz}},
          "dB uV^2/Hz"};
}

}  // namespace

void record_effects(const Source& source, std::span<const FeatureSet> rhythms, Result& result) {
  const Contrast& contrast = source.layout.contrasts[0];
  Table& effects = result.tables["effects"];
  for (const FeatureSet& set : rhythms) {
    if (set.contrast == &contrast && set.window == Window::kWhole)
      add_effects(source.person.montage, set, "local", effects);
  }
  for (const Band band : {Band::kSlow, Band::kFast})
    add_effects(source.person.montage, channel_powers(source.person, contrast, band), "plain",
                effects);
  result.arrays.emplace("spectra", class_spectra(source.person, contrast));
}

}  // namespace vigil::direct
