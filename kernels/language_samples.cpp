#include "kernels/language_samples.h"

#include <cmath>
#include <numeric>
#include <random>

namespace vigil {
namespace {

void unwatched(double) {}

template <class T>
std::vector<T> sample_noise(std::size_t count, std::minstd_rand& random) {
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(random() % 20001) / 10000 - 1;
  return values;
}

template <class T>
bool are_within(const std::vector<T>& a, const std::vector<T>& b, double tolerance) {
  return std::ranges::equal(a, b, [&](T x, T y) { return std::abs(x - y) <= tolerance; });
}

}  // namespace

std::string compare_phases(Backend& tried, Backend& trusted, int channels, int epochs,
                           int samples) {
  std::minstd_rand random(21);
  const auto values = sample_noise<double>(std::size_t{1} * channels * epochs * samples, random);
  const PhaseBatch batch{{values, samples}, epochs, samples / 3};
  return are_within(tried.sum_phases(batch, unwatched), trusted.sum_phases(batch, unwatched), 1e-9)
             ? ""
             : "the sums of phases differ";
}

std::string compare_clusterings(Backend& tried, Backend& trusted, int samples, int channels,
                                int states) {
  std::minstd_rand random(22);
  const auto maps = sample_noise<float>(std::size_t{1} * states * channels, random);
  auto data = sample_noise<float>(std::size_t{1} * samples * channels, random);
  for (std::size_t i = 0; i < data.size(); ++i) {
    const std::size_t sample = i / channels;
    data[i] = 0.2F * data[i] +
              (sample % 7 < 3 ? -1.0F : 2.0F) * maps[sample % states * channels + i % channels];
  }
  std::vector<int> starts(std::size_t{3} * states);
  std::iota(starts.begin(), starts.end(), 1);
  ClusteringProblem problem{data, channels, states, starts};
  const auto same = [](const Clustering& a, const Clustering& b) {
    return std::abs(a.explained / b.explained - 1) < 1e-5 && are_within(a.maps, b.maps, 1e-4);
  };
  // The second stops at once, which shows whether a back end stops at all.
  for (const double tolerance : {problem.tolerance, 1e9}) {
    problem.tolerance = tolerance;
    if (!std::ranges::equal(tried.cluster_maps(problem, unwatched),
                            trusted.cluster_maps(problem, unwatched), same))
      return "the maps of k-means differ";
  }
  return "";
}

std::string compare_searches(Backend& tried, Backend& trusted, int participants, int features,
                             int classes, int draws) {
  std::minstd_rand random(23);
  const auto values = sample_noise<float>(std::size_t{1} * participants * features, random);
  std::vector<std::uint16_t> orders;
  for (int draw = 0; draw < draws; ++draw) {
    for (int i = 0; i < participants; ++i) {
      orders.push_back(i);
      std::swap(orders.back(), *(orders.end() - 1 - random() % (i + 1)));
    }
  }
  // The second labelling leaves its first participant out.
  std::vector<std::uint8_t> labels(std::size_t{3} * participants);
  for (int i = 0; i < std::ssize(labels); ++i)
    labels[i] = i == participants ? kLeftOut : i / (1 + i / participants) % classes;
  const SubsetProblem problem{values, features, classes, 0.1F, orders, labels};
  // A back end without fused multiply-add can tip a near tie.
  return are_within(tried.search_subsets(problem, unwatched),
                    trusted.search_subsets(problem, unwatched), 1)
             ? ""
             : "the subsets' right predictions differ";
}

}  // namespace vigil
