#include "kernels/projections/projections.h"

namespace vigil {

void ProjectionColumns::add_group(std::span<const double> columns, int first_item, int items,
                                  Reduction reduction) {
  const std::size_t count = columns.size() / items;
  const std::size_t blocks = (count + kColumnBlock - 1) / kColumnBlock;
  const std::size_t offset = values.size();
  groups.push_back({offset, static_cast<int>(blocks), first_item, items, reduction});
  values.resize(offset + blocks * items * kColumnBlock);
  for (std::size_t column = 0; column < count; ++column) {
    float* out = &values[offset + column / kColumnBlock * items * kColumnBlock];
    for (int item = 0; item < items; ++item) {
      out[item * kColumnBlock + column % kColumnBlock] =
          static_cast<float>(columns[column * items + item]);
    }
  }
}

}  // namespace vigil
