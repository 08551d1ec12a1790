#pragma once

#include <span>
#include <vector>

namespace vigil {

namespace v1 {
class ItpcSpec;
}

// The frequencies of an ITPC spectrum. Index i is i + 1 cycles in an epoch.
class ItpcBins {
 public:
  // Throws InputError for a target between two bins or outside the range.
  explicit ItpcBins(const v1::ItpcSpec& spec);

  int count() const { return count_; }
  double frequency_hz(int bin) const { return (bin + 1) / epoch_s_; }
  const std::vector<int>& targets() const { return targets_; }
  double p_floor() const { return 1 / (static_cast<double>(others_.size()) + 1); }

  // From the target's rank among the bins in the range that are no target.
  double rank_p(std::span<const double> spectrum, int target) const;
  // The mean of up to four such bins on either side, in the range or not.
  double neighbours(std::span<const double> spectrum, int target) const;

 private:
  double epoch_s_;
  int count_;
  std::vector<int> targets_;
  std::vector<int> others_;
};

}  // namespace vigil
