#include "host/analyses/shared/listeners/shuffles.h"

#include "host/core/random.h"
#include "host/core/vectors.h"

namespace vigil {

Shuffles::Shuffles(Labels truth, std::vector<int> movable, int wanted, std::uint64_t seed)
    : truth_(std::move(truth)), movable_(std::move(movable)), seed_(seed), count_(wanted) {
  const Labels own = picked(truth_, movable_);
  double orders = 1;
  for (auto label = own.begin(); label != own.end(); ++label) {
    orders = orders * static_cast<double>(label - own.begin() + 1) /
             static_cast<double>(std::count(own.begin(), label + 1, *label));
  }
  if (orders - 1 > wanted + 0.5) return;
  Labels order = own;
  while (std::ranges::next_permutation(order), order != own) enumerated_.push_back(order);
  count_ = static_cast<int>(enumerated_.size());
}

Shuffles::Labels Shuffles::at(int index) const {
  Labels moved = enumerated_.empty() ? picked(truth_, movable_) : enumerated_[index];
  if (enumerated_.empty()) RandomStream(seed_, "relabeling", index).shuffle(moved);
  Labels labels = truth_;
  for (std::size_t i = 0; i < movable_.size(); ++i) labels[movable_[i]] = moved[i];
  return labels;
}

}  // namespace vigil
