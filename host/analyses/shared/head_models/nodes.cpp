#include "host/analyses/shared/head_models/nodes.h"

#include <algorithm>
#include <cmath>

#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/tables/table.h"

namespace vigil {
namespace {

constexpr double kFarFromSourceMm = 15;
constexpr Position kMiddleOfHeadMm{0, -18, -20};

struct WantedNode {
  std::string name;
  std::optional<Position> mni_mm;
  std::optional<int> source;
  std::optional<Position> direction;
};

// The regions that du Bois et al. name, each at a round figure of our own choosing.
std::vector<WantedNode> built_in_nodes() {
  return {{"mPFC", {{0, 52, 4}}},      {"PCC", {{0, -52, 28}}},     {"l-dlPFC", {{-42, 30, 32}}},
          {"r-dlPFC", {{42, 30, 32}}}, {"l-IPL", {{-46, -56, 40}}}, {"r-IPL", {{46, -56, 40}}},
          {"l-Thal", {{-10, -18, 8}}}, {"r-Thal", {{10, -18, 8}}},  {"l-STG", {{-58, -20, 6}}},
          {"r-STG", {{58, -20, 6}}}};
}

ColumnNames coordinate_column(const std::string& axis) {
  return {axis, axis + " mm", "mni " + axis, axis + " mni"};
}

// None if the row leaves all three empty.
std::optional<Position> vector_in(const InputTable& table, int row, const std::string& prefix) {
  bool given = false;
  for (const char axis : {'x', 'y', 'z'}) {
    const std::optional<int> column = table.find_column(coordinate_column(prefix + axis));
    given = given || (column && table.find_text(row, *column));
  }
  if (!given) return {};
  const auto along = [&](char axis) {
    return table.number(row, table.column(coordinate_column(prefix + axis)));
  };
  return Position{along('x'), along('y'), along('z')};
}

std::vector<WantedNode> read_nodes(const InputTable& table, int name_column, int sources) {
  if (table.rows() < 2 || table.rows() > kMaxNodes) {
    throw InputError("{}: has {}. List from 2 to {}.", table.name(), count_of(table.rows(), "node"),
                     kMaxNodes);
  }
  const std::optional<int> source_column = table.find_column({"source", "source index"});
  std::vector<WantedNode> nodes;
  for (int row = 0; row < table.rows(); ++row) {
    WantedNode node{table.text(row, name_column), vector_in(table, row, ""), std::nullopt,
                    vector_in(table, row, "n")};
    if (std::ranges::count(nodes, node.name, &WantedNode::name) > 0) {
      table.refuse(row, fmt::format("{} is named twice. Give each node its own name.", node.name));
    }
    if (source_column && table.find_text(row, *source_column)) {
      node.source = table.integer(row, *source_column);
    }
    if (node.source ? *node.source < 0 || *node.source >= sources : !node.mni_mm) {
      table.refuse(row,
                   fmt::format("Give x, y and z in mm, or a source from 0 to {}.", sources - 1));
    }
    if (node.direction == Position{})
      table.refuse(row, "nx, ny and nz are all 0. Give a direction.");
    nodes.push_back(std::move(node));
  }
  return nodes;
}

Position offset_from(const Position& from, const Position& to) {
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

std::pair<int, double> nearest_source(const WantedNode& node, const LeadField& field) {
  if (node.source) return {*node.source, NAN};
  if (field.positions_mm.empty()) {
    throw InputError(
        "{}: has no positions to find {} by. Add them, or give --nodes a table with a source "
        "column.",
        field.name, node.name);
  }
  const Position target = from_mni(node.mni_mm.value_or(Position{}), field.frame);
  const auto distance = [&](const Position& source) {
    const auto [x, y, z] = offset_from(target, source);
    return std::hypot(x, y, z);
  };
  const auto nearest = std::ranges::min_element(field.positions_mm, {}, distance);
  return {static_cast<int>(nearest - field.positions_mm.begin()), distance(*nearest)};
}

// iCOH changes sign with a node's direction, so that must not come from a participant's data.
Position direction_of(const WantedNode& node, int source, const LeadField& field) {
  if (field.orientations == 1) {
    if (!node.direction) return {};
    throw InputError(
        "{}: has fixed sources, so {} cannot be turned. Add --orientation free, or "
        "remove nx, ny and nz.",
        field.name, node.name);
  }
  if (node.direction) return unit_vector(*node.direction);
  if (!field.normals.empty()) return field.normals[source];
  if (field.positions_mm.empty()) {
    throw InputError(
        "{}: has free sources and no normals. Give {} a direction in the columns nx, "
        "ny and nz of --nodes.",
        field.name, node.name);
  }
  return unit_vector(
      offset_from(from_mni(kMiddleOfHeadMm, field.frame), field.positions_mm[source]));
}

void add_node(const WantedNode& node, const LeadField& field, NetworkNodes& nodes) {
  const auto [source, distance_mm] = nearest_source(node, field);
  const Position direction = direction_of(node, source, field);
  for (std::size_t other = 0; other < nodes.names.size(); ++other) {
    if (nodes.sources[other] != source || nodes.directions[other] != direction) continue;
    throw InputError(
        "{} and {} fall on the same source of {}. Use a finer --mesh or --spacing, or other "
        "--nodes.",
        nodes.names[other], node.name, field.name);
  }
  nodes.names.push_back(node.name);
  nodes.sources.push_back(source);
  nodes.directions.push_back(direction);
  nodes.distances_mm.push_back(distance_mm);
}

}  // namespace

NetworkNodes place_nodes(const std::string& table, const LeadField& field, Inputs& inputs,
                         std::vector<std::string>& warnings) {
  std::vector<WantedNode> wanted = built_in_nodes();
  if (table.empty()) {
    warnings.emplace_back(
        "The built-in nodes are approximate, and are not the coordinates that du Bois et al. used. "
        "Give your own with --nodes.");
  } else {
    const ColumnNames name{"node", "name", "label", "region"};
    const InputTable read(table, inputs, {name, coordinate_column("x"), {"source"}});
    warnings.insert(warnings.end(), read.warnings().begin(), read.warnings().end());
    wanted = read_nodes(read, read.column(name), field.sources);
  }
  NetworkNodes nodes;
  std::vector<std::string> far;
  for (const WantedNode& node : wanted) {
    add_node(node, field, nodes);
    const double distance_mm = nodes.distances_mm.back();
    if (distance_mm > kFarFromSourceMm) {
      far.push_back(fmt::format("{} ({:.0f} mm)", node.name, distance_mm));
    }
  }
  if (!far.empty()) {
    warnings.push_back(fmt::format("{} has no source near {}. The nearest stands in for it.",
                                   field.name, join_some(far)));
  }
  if (field.frame == Frame::kHead &&
      std::ranges::any_of(wanted, [](auto& n) { return !n.source; })) {
    warnings.push_back(fmt::format(
        "{} is not in MNI space, so the nodes were placed by the nasion and the ears alone. For "
        "exact places give --nodes a source column.",
        field.name));
  }
  return nodes;
}

Table position_table(std::vector<std::string> names, std::span<const Position> positions_mm) {
  Table table{{{"node", std::move(names)}}};
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> coordinates(table.rows(), NAN);
    for (std::size_t i = 0; i < positions_mm.size(); ++i) coordinates[i] = positions_mm[i][axis];
    table.columns.push_back({std::string(1, "xyz"[axis]), coordinates});
  }
  return table;
}

Table node_table(const NetworkNodes& nodes, const LeadField& field) {
  Table table =
      position_table(nodes.names, fixed_at(field, nodes.sources, nodes.directions).positions_mm);
  table.columns.push_back({"source", nodes.sources});
  table.columns.push_back({"distance", nodes.distances_mm});
  return table;
}

}  // namespace vigil
