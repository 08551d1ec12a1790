// The nodes of a network, as sources of a head model.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/analyses/shared/head_models/lead_field.h"
#include "host/core/array.h"
#include "host/core/inputs.h"

namespace vigil {

inline constexpr int kMaxNodes = 260;

struct NetworkNodes {
  std::vector<std::string> names;
  std::vector<int> sources;
  std::vector<Position> directions;  // of unit length; unused if the lead field is fixed
  std::vector<double> distances_mm;  // from where the table put a node; NaN if it gave the source
};

// Each node takes its nearest source. An empty `table` means the built-in, approximate one.
// Throws InputError.
NetworkNodes place_nodes(const std::string& table, const LeadField& field, Inputs& inputs,
                         std::vector<std::string>& warnings);

// With the columns node, x, y and z.
Table position_table(std::vector<std::string> names, std::span<const Position> positions_mm);

// The same, with source and distance.
Table node_table(const NetworkNodes& nodes, const LeadField& field);

}  // namespace vigil
