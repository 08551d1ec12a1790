#include "host/analyses/shared/head_models/lead_field.h"

#include <cmath>
#include <numeric>

#include "host/core/errors.h"
#include "host/core/vectors.h"

namespace vigil {

void require_lead_field_size(std::int64_t channels, std::int64_t columns, const std::string& name) {
  if (channels >= 1 && channels <= kMaxLeadFieldChannels && columns >= 1 &&
      columns <= static_cast<std::int64_t>(kMaxLeadFieldValues) / channels) {
    return;
  }
  throw InputError(
      "{}: the lead field has {} channels and {} columns; up to {} channels and {} values can be "
      "used. Check that channels come first, or take a coarser grid.",
      name, channels, columns, kMaxLeadFieldChannels, kMaxLeadFieldValues);
}

void keep_rows(LeadField& field, std::span<const int> rows) {
  std::vector<std::string> channels;
  std::vector<double> gains;
  gains.reserve(rows.size() * field.columns());
  for (const int row : rows) {
    channels.push_back(field.channels[row]);
    append(gains, std::span(field.gains).subspan(row * field.columns(), field.columns()));
  }
  field.channels = std::move(channels);
  field.gains = std::move(gains);
}

LeadField fixed_at(const LeadField& field, std::span<const int> sources,
                   std::span<const Position> directions) {
  LeadField fixed{field.name, field.kind, field.channels, static_cast<int>(sources.size())};
  fixed.frame = field.frame;
  for (std::size_t channel = 0; channel < field.channels.size(); ++channel) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      const double* gain =
          &field.gains[channel * field.columns() + sources[i] * field.orientations];
      fixed.gains.push_back(field.orientations == 1
                                ? *gain
                                : std::inner_product(gain, gain + 3, directions[i].begin(), 0.0));
    }
  }
  if (field.positions_mm.empty()) return fixed;
  for (const int source : sources) fixed.positions_mm.push_back(field.positions_mm[source]);
  return fixed;
}

std::vector<Position> as_positions(std::span<const double> values) {
  std::vector<Position> positions;
  for (std::size_t i = 0; i + 2 < values.size(); i += 3) {
    positions.push_back({values[i], values[i + 1], values[i + 2]});
  }
  return positions;
}

Position unit_vector(const Position& vector) {
  const double length = std::hypot(vector[0], vector[1], vector[2]);
  if (!(length > 0)) return {};
  return {vector[0] / length, vector[1] / length, vector[2] / length};
}

std::string frame_name(Frame frame) {
  if (frame == Frame::kMni) return "mni";
  return frame == Frame::kHead ? "head" : "sphere";
}

Position from_mni(const Position& mni_mm, Frame frame) {
  const auto [x, y, z] = mni_mm;
  if (frame == Frame::kMni) return mni_mm;
  // By the nasion and the ears of the fsaverage template.
  if (frame == Frame::kHead) {
    return {x - 1.9, 0.998 * (y + 28.8) - 0.057 * (z + 41.3),
            0.057 * (y + 28.8) + 0.998 * (z + 41.3)};
  }
  // Stretched so that the template's T7, T8, Fpz, Oz and Cz fall near the sphere's.
  return {1.07 * x, 0.89 * (y + 14), 0.66 * z + 29};
}

}  // namespace vigil
