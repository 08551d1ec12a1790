// What the parsers of the two MAT versions share.
#pragma once

#include "host/recordings/mat/mat.h"

namespace vigil {

// Counts a file's values, and refuses a tree that is too deep or too large.
class MatBudget {
 public:
  explicit MatBudget(std::string file) : file_(std::move(file)) {}
  // Each 16 numbers or characters that are kept in memory count as one more value.
  void spend(int depth, std::int64_t kept = 0);

 private:
  std::string file_;
  std::int64_t values_ = 0;
};

// Arrays up to this size are read at once.
constexpr std::int64_t kSmallMatArray = 256;
constexpr std::int64_t kMatPieceValues = 1 << 16;

void keep_numbers(MatValue& value, std::vector<double> numbers);
// Sets the lines of a character matrix from its UTF-16 units.
void keep_text(MatValue& value, const std::vector<double>& units);

MatValue read_mat5(const std::string& name, Inputs& inputs);
MatValue read_mat73(const std::string& name, Inputs& inputs);

}  // namespace vigil
