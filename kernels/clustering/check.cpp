#include "kernels/clustering/check.h"

#include <numeric>

namespace vigil {

std::string compare_clusterings(Backend& tried, Backend& trusted, int samples, int channels,
                                int states) {
  std::minstd_rand random(22);
  const auto maps = uniform_noise<float>(std::size_t{1} * states * channels, random);
  auto data = uniform_noise<float>(std::size_t{1} * samples * channels, random);
  for (std::size_t i = 0; i < data.size(); ++i) {
    const std::size_t sample = i / channels;
    data[i] = 0.2F * data[i] +
              (sample % 7 < 3 ? -1.0F : 2.0F) * maps[sample % states * channels + i % channels];
  }
  std::vector<int> starts(std::size_t{3} * states);
  std::iota(starts.begin(), starts.end(), 1);
  ClusteringProblem problem{data, channels, states, starts};
  const auto same = [](const Clustering& a, const Clustering& b) {
    return std::abs(a.explained / b.explained - 1) < 1e-5 &&
           first_difference(a.maps, b.maps, 1e-4).empty();
  };
  // The second stops at once, which shows whether a back end stops at all.
  for (const double tolerance : {problem.tolerance, 1e9}) {
    problem.tolerance = tolerance;
    if (!std::ranges::equal(tried.run(kClusterMaps, problem, ignore_progress),
                            trusted.run(kClusterMaps, problem, ignore_progress), same))
      return "the maps of k-means differ";
  }
  return "";
}

std::string check_clustering(Backend& tried, Backend& trusted) {
  return compare_clusterings(tried, trusted, 30, 5, 3);
}

}  // namespace vigil
