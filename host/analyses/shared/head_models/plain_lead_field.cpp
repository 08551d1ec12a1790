// A lead field that is one array, with names, positions and normals beside it if the user has them.
#include <algorithm>
#include <cmath>

#include "host/analyses/shared/head_models/lead_field_files.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/recordings/mat/mat.h"

namespace vigil {
namespace {

// Numbers that are read when they are asked for.
struct StoredArray {
  std::vector<std::int64_t> shape;
  bool first_is_fastest = false;
  std::function<std::vector<double>()> read;

  std::int64_t stride(std::size_t axis) const {
    std::int64_t step = 1;
    for (std::size_t other = 0; other < shape.size(); ++other) {
      if (first_is_fastest ? other < axis : other > axis) step *= shape[other];
    }
    return step;
  }
};

struct PlainFile {
  StoredArray gains;
  std::vector<std::string> channels;
  StoredArray positions;
  StoredArray normals;
};

// From points x 3, or else 3 x points.
std::vector<Position> read_vectors(const StoredArray& array, std::string_view what,
                                   const LeadField& field) {
  if (array.shape.empty()) return {};
  const std::int64_t count = field.sources;
  const bool in_rows = array.shape == std::vector<std::int64_t>{count, 3};
  if (!in_rows && array.shape != std::vector<std::int64_t>{3, count}) {
    throw InputError("{}: its {} do not fit its {}. Give one row of x, y and z for each.",
                     field.name, what, count_of(count, "source"));
  }
  const std::vector<double> values = array.read();
  const std::int64_t point_step = array.stride(in_rows ? 0 : 1);
  const std::int64_t axis_step = array.stride(in_rows ? 1 : 0);
  std::vector<Position> vectors(count);
  for (std::int64_t i = 0; i < 3 * count; ++i) {
    vectors[i / 3][i % 3] = values[i / 3 * point_step + i % 3 * axis_step];
  }
  return vectors;
}

void bring_to_millimetres(std::vector<Position>& positions) {
  const auto within_a_metre = [](const Position& p) { return std::hypot(p[0], p[1], p[2]) < 1; };
  if (!std::ranges::all_of(positions, within_a_metre)) return;
  for (Position& position : positions) {
    for (double& coordinate : position) coordinate *= 1000;
  }
}

// Channels come first, unless the names show that the dimensions are reversed.
void put_channels_first(StoredArray& gains, std::size_t names, const std::string& name) {
  std::vector<std::int64_t>& shape = gains.shape;
  if (names > 0 && shape.front() != names && shape.back() == names) {
    std::ranges::reverse(shape);
    gains.first_is_fastest = !gains.first_is_fastest;
  }
  if (names > 0 && shape.front() != names) {
    throw InputError("{}: the lead field has {} and there are {}. Give one name for each row.",
                     name, count_of(shape.front(), "row"), count_of(names, "channel name"));
  }
}

LeadField assemble(PlainFile file, const std::string& name, const PlainHints& hints) {
  LeadField field{name, "lead field", hints.channels.empty() ? file.channels : hints.channels};
  StoredArray& gains = file.gains;
  const std::size_t rank = gains.shape.size();
  if (rank == 2 || rank == 3) put_channels_first(gains, field.channels.size(), name);
  if (rank != 2 && (rank != 3 || gains.shape[2] != 3)) {
    throw InputError("{}: the lead field must be channel x source, or channel x source x 3.", name);
  }
  const std::int64_t axes = rank == 3 ? 3 : 1;
  const std::int64_t columns = gains.shape[1] * axes;
  require_lead_field_size(gains.shape[0], columns, name);
  const std::vector<std::int64_t>& placed = file.positions.shape;
  const bool triples = placed.size() == 2 ? placed[0] * placed[1] == columns : hints.free;
  field.orientations = rank == 3 || (triples && columns % 3 == 0) ? 3 : 1;
  field.sources = static_cast<int>(columns / field.orientations);
  field.channels.resize(gains.shape[0]);

  const std::vector<double> values = gains.read();
  const std::array steps{gains.stride(0), gains.stride(1), rank == 3 ? gains.stride(2) : 0};
  field.gains.reserve(values.size());
  for (std::int64_t c = 0; c < gains.shape[0]; ++c) {
    for (std::int64_t source = 0; source < gains.shape[1]; ++source) {
      for (std::int64_t axis = 0; axis < axes; ++axis) {
        field.gains.push_back(values[c * steps[0] + source * steps[1] + axis * steps[2]]);
      }
    }
  }
  field.positions_mm = read_vectors(file.positions, "positions", field);
  bring_to_millimetres(field.positions_mm);
  field.normals = read_vectors(file.normals, "normals", field);
  return field;
}

StoredArray stored_in(const std::optional<hdf5::Node>& node) {
  if (!node || node->holds() != hdf5::Node::Holds::kNumbers) return {};
  return {node->shape(), false, [found = *node] { return found.numbers(); }};
}

StoredArray stored_in(const MatValue& value) {
  if (value.kind != MatValue::Kind::kNumbers || value.size() == 0) return {};
  return {value.shape, true, [&value] { return value.numbers(); }};
}

std::vector<std::string> mat_channel_names(const MatValue& variables) {
  for (const char* variable : {"channels", "labels", "clab"}) {
    std::vector<std::string> names = variables.field(variable).texts();
    if (!names.empty()) return names;
  }
  const MatValue& chanlocs = variables.field("chanlocs");
  std::vector<std::string> names(chanlocs.elements());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = chanlocs.field("labels", i).text();
  return names;
}

}  // namespace

LeadField read_plain_hdf5(const hdf5::Node& root, const std::string& name,
                          const PlainHints& hints) {
  const auto texts = [&](const std::string& path) {
    const std::optional<hdf5::Node> node = root.find(path);
    if (!node || node->holds() != hdf5::Node::Holds::kTexts) return std::vector<std::string>();
    require_lead_field_size(node->size(), 1, name);
    return node->texts();
  };
  LeadField field = assemble({stored_in(root.at("leadfield")), texts("channels"),
                              stored_in(root.find("positions")), stored_in(root.find("normals"))},
                             name, hints);
  for (const Frame frame : {Frame::kHead, Frame::kSphere}) {
    if (texts("frame") == std::vector{frame_name(frame)}) field.frame = frame;
  }
  return field;
}

LeadField read_plain_mat(const std::string& name, Inputs& inputs, const PlainHints& hints) {
  const MatValue variables = read_mat(name, inputs);
  const MatValue* gains = &variables.field("leadfield");
  if (gains->kind != MatValue::Kind::kNumbers) {
    std::vector<std::string> arrays;
    for (const std::string& variable : variables.fields) {
      const MatValue& value = variables.field(variable);
      const bool is_matrix = value.kind == MatValue::Kind::kNumbers && value.size() > 1 &&
                             std::ranges::min(value.shape) > 1;
      if (is_matrix && variable != "positions" && variable != "normals") arrays.push_back(variable);
    }
    if (arrays.size() != 1) {
      throw InputError(
          "{}: cannot tell which variable is the lead field, among: {}. Call it "
          "leadfield.",
          name, join_some(variables.fields));
    }
    gains = &variables.field(arrays[0]);
  }
  return assemble({stored_in(*gains), mat_channel_names(variables),
                   stored_in(variables.field("positions")), stored_in(variables.field("normals"))},
                  name, hints);
}

}  // namespace vigil
