#include "kernels/projections/check.h"

namespace vigil {

std::string compare_projections(Backend& tried, Backend& trusted, int items, int columns,
                                int labellings) {
  std::minstd_rand random(31);
  ProjectionColumns groups;
  const auto add = [&](int count, int first_item, Reduction reduction) {
    const int own_items = items - first_item;
    groups.add_group(uniform_noise(std::size_t{1} * count * own_items, random), first_item,
                     own_items, reduction);
  };
  add(columns, 0, Reduction::kSum);
  add(0, 0, Reduction::kSum);
  add(columns, items / 3, Reduction::kLargest);
  add(1, items / 2, Reduction::kSum);
  const std::vector<std::uint8_t> labels = noise_labels(items, labellings);
  const ProjectionProblem problem{groups, labels, items};
  return first_difference(tried.run(kProjectLabellings, problem, ignore_progress),
                          trusted.run(kProjectLabellings, problem, ignore_progress), 0);
}

std::string check_projections(Backend& tried, Backend& trusted) {
  return compare_projections(tried, trusted, 19, 8, 37);
}

}  // namespace vigil
