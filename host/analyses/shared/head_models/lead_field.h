#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "host/core/recording.h"

namespace vigil {

inline constexpr int kMaxLeadFieldChannels = 1024;
// The whole New York Head with free orientations has 52 million.
inline constexpr std::size_t kMaxLeadFieldValues = std::size_t{1} << 27;

// What the positions of sources are measured in. All have x right, y forward and z up.
enum class Frame { kMni, kHead, kSphere };

struct LeadField {
  std::string name;  // for messages
  std::string kind;  // such as "New York Head"
  std::vector<std::string> channels;
  int sources = 0;
  int orientations = 1;                // or 3
  std::vector<double> gains;           // [channel][source][orientation]
  std::vector<Position> positions_mm;  // [source]; empty if unknown
  std::vector<Position> normals;       // the same
  Frame frame = Frame::kMni;

  std::size_t columns() const { return static_cast<std::size_t>(sources) * orientations; }
};

// Given the names of a file's rows, the indices of those to keep, in the order wanted.
using RowPick = std::function<std::vector<int>(const std::vector<std::string>&)>;

// Throws InputError unless a lead field of this size can be held.
void require_lead_field_size(std::int64_t channels, std::int64_t columns, const std::string& name);

void keep_rows(LeadField& field, std::span<const int> rows);

// Each of these sources, fixed along the direction beside it if the field is free.
LeadField fixed_at(const LeadField& field, std::span<const int> sources,
                   std::span<const Position> directions);

// Triples from values that lie [point][axis].
std::vector<Position> as_positions(std::span<const double> values);

// Of length 1, unless it is zero.
Position unit_vector(const Position& vector);

// "mni", "head" or "sphere".
std::string frame_name(Frame frame);

// Roughly where a point of the MNI template lies in another frame. No head is the template's.
Position from_mni(const Position& mni_mm, Frame frame);

}  // namespace vigil
