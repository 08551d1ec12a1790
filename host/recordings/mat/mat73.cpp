// MAT files of version 7.3, which are HDF5 with the dimensions reversed.
#include "host/core/hdf5/node.h"
#include "host/recordings/files/binary.h"
#include "host/recordings/mat/mat_parts.h"

namespace vigil {
namespace {

using hdf5::Node;

MatValue mat73_value(const Node& node, int depth, MatBudget& budget);

// In a struct array each field is a classless list of references, one an element.
MatValue mat73_struct(const Node& group, int depth, MatBudget& budget) {
  MatValue value{.kind = MatValue::Kind::kStruct, .shape = {1, 1}};
  std::vector<std::vector<MatValue>> columns;
  for (const std::string& name : group.children()) {
    if (name.starts_with('#')) continue;  // MATLAB's own stores
    const Node child = group.at(name);
    MatValue field = mat73_value(child, depth + 1, budget);
    value.fields.push_back(name);
    if (child.holds() == Node::Holds::kReferences && child.text_attribute("MATLAB_class").empty() &&
        depth > 0) {
      value.shape = field.shape;
      columns.push_back(std::move(field.items));
    } else {
      columns.emplace_back().push_back(std::move(field));
    }
  }
  for (const auto& column : columns) {
    if (std::ssize(column) != value.size()) return {};
  }
  for (std::int64_t element = 0; element < value.size(); ++element) {
    for (auto& column : columns) value.items.push_back(std::move(column[element]));
  }
  return value;
}

MatValue mat73_value(const Node& node, int depth, MatBudget& budget) {
  budget.spend(depth);
  const std::string type = node.text_attribute("MATLAB_class");
  if (node.number_attribute("MATLAB_object_decode") || node.number_attribute("MATLAB_sparse"))
    return {};
  if (node.holds() == Node::Holds::kChildren) return mat73_struct(node, depth, budget);
  MatValue value{.kind = type == "char" ? MatValue::Kind::kText : MatValue::Kind::kNumbers,
                 .shape = {node.shape().rbegin(), node.shape().rend()}};
  while (value.shape.size() < 2) value.shape.push_back(1);
  if (node.number_attribute("MATLAB_empty").value_or(0) != 0 || node.size() == 0) {
    value.shape = {0, 0};
  } else if (node.holds() == Node::Holds::kReferences) {
    value.kind = MatValue::Kind::kCell;
    budget.spend(depth, node.size());
    node.for_each_target(
        [&](const Node& item) { value.items.push_back(mat73_value(item, depth + 1, budget)); });
  } else if (node.holds() != Node::Holds::kNumbers) {
    return {};
  } else if (type == "char") {
    budget.spend(depth, node.size());
    keep_text(value, node.numbers());
  } else if (node.size() <= kSmallMatArray) {
    budget.spend(depth, node.size());
    keep_numbers(value, node.numbers());
  } else {
    value.stream = [node](const NumberSink& sink) { node.stream(sink); };
  }
  return value;
}

}  // namespace

MatValue read_mat73(const std::string& name, Inputs& inputs) {
  MatBudget budget(name);
  return mat73_struct(Node::open(inputs.locate(name), name), 0, budget);
}

}  // namespace vigil
