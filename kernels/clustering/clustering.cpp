#include "kernels/clustering/clustering.h"

#include "kernels/clustering/math.h"

namespace vigil {

double ClusteringProblem::total_squares() const {
  return math::sum_of_squares(data.data(), data.size());
}

std::vector<float> ClusteringProblem::first_maps(std::size_t restart) const {
  std::vector<float> maps(static_cast<std::size_t>(states) * channels);
  for (std::size_t state = 0; state < states; ++state) {
    math::set_unit_map(&data[std::size_t{1} * starts[restart * states + state] * channels],
                       channels, &maps[state * channels]);
  }
  return maps;
}

}  // namespace vigil
