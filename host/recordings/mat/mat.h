// The variables of a MAT file, version 5 or 7.3, as one tree. Large arrays stay on disk until they
// are asked for, and can be read a piece at a time.
//
// matio would do this, but it unpacks a compressed array from its start again for every piece, so
// that reading a long recording in pieces takes quadratic time.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/core/inputs.h"

namespace vigil {

using NumberSink = std::function<void(std::span<const double>)>;

struct MatValue {
  // kOther is what is not read: sparse and complex arrays, and objects such as tables.
  enum class Kind { kOther, kNumbers, kText, kCell, kStruct };

  Kind kind = Kind::kOther;
  std::vector<std::int64_t> shape;  // in MATLAB's order: the first index is the fastest
  std::vector<std::string> lines;   // text: one a row, trimmed
  std::vector<std::string> fields;  // struct
  std::vector<MatValue> items;      // cell: the elements; struct: [element][field]
  // Numbers: passes them all to the sink, in order and in pieces. Throws InputError.
  std::function<void(const NumberSink&)> stream;

  // The product of the shape. For numbers it is no more than the file could hold.
  std::int64_t size() const;
  // A struct's field, or a path such as "sa/cortex75K/vc". If there is none, an empty value of
  // kind kOther, so look-ups can be chained.
  const MatValue& field(std::string_view path, std::int64_t element = 0) const;
  // The elements of a struct array.
  std::int64_t elements() const { return fields.empty() ? 0 : items.size() / fields.size(); }

  // Empty unless the kind is kNumbers.
  std::vector<double> numbers() const;
  // The value of one finite number, also inside a cell of one.
  std::optional<double> number() const;
  // A line of text or one number, as text; otherwise empty.
  std::string text() const;
  // The rows of a character matrix, or the texts in a cell.
  std::vector<std::string> texts() const;
};

// A struct with one field a variable. Throws InputError.
MatValue read_mat(const std::string& name, Inputs& inputs);

// True if these first 128 bytes of a file are a MAT file's.
bool is_mat(std::string_view head);

}  // namespace vigil
