#include "kernels/subsets/check.h"

namespace vigil {

std::string compare_searches(Backend& tried, Backend& trusted, int participants, int features,
                             int classes, int draws) {
  std::minstd_rand random(23);
  const auto values = uniform_noise<float>(std::size_t{1} * participants * features, random);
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
  return first_difference(tried.run(kSearchSubsets, problem, ignore_progress),
                          trusted.run(kSearchSubsets, problem, ignore_progress), 1);
}

std::string check_subsets(Backend& tried, Backend& trusted) {
  return compare_searches(tried, trusted, 12, 3, 2, 3);
}

}  // namespace vigil
