// sa_nyhead.mat (Huang, Parra and Haufe 2016): MAT 7.3, so HDF5 with the dimensions reversed.
#include <algorithm>
#include <numeric>

#include "host/analyses/shared/head_models/lead_field_files.h"
#include "host/core/errors.h"
#include "host/recordings/files/binary.h"

namespace vigil {
namespace {

// The whole array takes 400 MB, so it passes by in slabs of this many vertices.
constexpr std::int64_t kSlabVertices = 4096;

std::vector<std::string> electrode_labels(const hdf5::Node& labels, const std::string& name) {
  require_lead_field_size(labels.size(), 1, name);
  std::vector<std::string> names;
  labels.for_each_target([&](const hdf5::Node& label) {
    if (label.size() > 256) refuse_damaged(name, "an electrode's name is too long");
    std::string bytes;
    for (const double unit : label.numbers()) {
      bytes += unit >= 0 && unit < 256 ? static_cast<char>(static_cast<int>(unit)) : '?';
    }
    names.push_back(field_text(bytes));
  });
  return names;
}

std::vector<std::int64_t> mesh_vertices(const hdf5::Node& root, const std::string& name,
                                        const std::string& mesh, std::int64_t count) {
  std::vector<std::int64_t> vertices;
  if (mesh == "75K") {
    vertices.resize(count);
    std::iota(vertices.begin(), vertices.end(), 0);
    return vertices;
  }
  const hdf5::Node indices = root.at("sa/cortex" + mesh + "/in_from_cortex75K");
  if (indices.size() > count) refuse_damaged(name, "a coarse mesh is larger than the finest");
  for (const double index : indices.numbers()) {
    vertices.push_back(checked_count(index - 1, count - 1, name, "vertex index"));
  }
  return vertices;
}

// Empty if the file lacks them.
std::vector<Position> vertex_vectors(const hdf5::Node& root, const std::string& path,
                                     std::span<const std::int64_t> vertices, std::int64_t count) {
  const std::optional<hdf5::Node> node = root.find(path);
  if (!node || node->shape() != std::vector<std::int64_t>{3, count}) return {};
  const std::vector<double> values = node->numbers();
  std::vector<Position> vectors;
  for (const std::int64_t v : vertices) {
    vectors.push_back({values[v], values[count + v], values[2 * count + v]});
  }
  return vectors;
}

void read_gains(const hdf5::Node& gains, std::span<const std::int64_t> vertices,
                std::span<const int> rows, LeadField& field) {
  const std::size_t rank = gains.shape().size();
  const std::int64_t electrodes = gains.shape()[rank - 1];
  const std::int64_t count = gains.shape()[rank - 2];
  field.gains.resize(rows.size() * field.columns());
  for (std::int64_t start = 0; start < count; start += kSlabVertices) {
    const std::int64_t length = std::min(kSlabVertices, count - start);
    const std::array<std::int64_t, 3> first{0, start, 0};
    const std::array<std::int64_t, 3> extents{3, length, electrodes};
    std::vector<float> slab;
    for (std::size_t source = 0; source < vertices.size(); ++source) {
      const std::int64_t vertex = vertices[source] - start;
      if (vertex < 0 || vertex >= length) continue;
      if (slab.empty())
        slab = gains.block(std::span(first).last(rank), std::span(extents).last(rank));
      for (std::size_t row = 0; row < rows.size(); ++row) {
        for (int axis = 0; axis < field.orientations; ++axis) {
          field.gains[row * field.columns() + source * field.orientations + axis] =
              slab[(axis * length + vertex) * electrodes + rows[row]];
        }
      }
    }
  }
}

}  // namespace

LeadField read_new_york_head(const hdf5::Node& root, const std::string& name,
                             const std::string& mesh, bool free, const RowPick& pick) {
  const std::vector<std::string> labels = electrode_labels(root.at("sa/clab_electrodes"), name);
  const hdf5::Node gains = root.at(free ? "sa/cortex75K/V_fem" : "sa/cortex75K/V_fem_normal");
  const std::vector<std::int64_t>& shape = gains.shape();
  if (shape.size() != (free ? 3 : 2) || (free && shape[0] != 3) ||
      shape.back() != std::ssize(labels)) {
    refuse_damaged(name, "its lead field does not fit its electrodes");
  }
  const std::int64_t count = shape[shape.size() - 2];
  require_lead_field_size(std::ssize(labels), count, name);
  const std::vector<std::int64_t> vertices = mesh_vertices(root, name, mesh, count);
  const std::vector<int> rows = pick(labels);

  LeadField field{.name = name,
                  .kind = "New York Head",
                  .sources = static_cast<int>(vertices.size()),
                  .orientations = free ? 3 : 1,
                  .positions_mm = vertex_vectors(root, "sa/cortex75K/vc", vertices, count),
                  .normals = vertex_vectors(root, "sa/cortex75K/normals", vertices, count)};
  require_lead_field_size(std::ssize(rows), field.columns(), name);
  for (const int row : rows) field.channels.push_back(labels[row]);
  read_gains(gains, vertices, rows, field);
  return field;
}

}  // namespace vigil
