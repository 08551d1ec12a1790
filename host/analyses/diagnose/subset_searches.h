// All the searches of a `diagnose` job, as work units.
#pragma once

#include "host/analyses/diagnose/training_set.h"
#include "host/analyses/shared/listeners/shuffles.h"

namespace vigil {

// The best subset of one condition under one labelling. Among equals it has the fewest features.
struct BestSubset {
  int subset = 0;
  double accuracy = 0;
};

using BestSubsets = std::vector<BestSubset>;  // [condition]

struct SearchFindings {
  std::vector<std::vector<double>> accuracies;  // [condition][subset], with all draws
  BestSubsets published;                        // the best of those
  // These have fewer draws.
  BestSubsets observed;
  std::vector<BestSubsets> without;         // [participant]
  std::vector<BestSubsets> relabeled;       // everyone, for the diagnosis
  std::vector<BestSubsets> among_patients;  // unless that is the same
};

class SubsetSearches {
 public:
  SubsetSearches(const v1::DiagnoseSpec& spec, const TrainingSet& set);

  int unit_count() const;
  Arrays run_unit(int unit, const Context& context) const;
  SearchFindings merge(std::span<const Arrays> units) const;
  double cost_core_s() const;

  // [draw][place], of all draws.
  std::span<const std::uint16_t> orders() const {
    return std::span(orders_).first(std::size_t{1} * draws_ * set_.size());
  }

 private:
  int labellings() const { return 1 + set_.size() + everyone_.count() + patients_.count(); }
  std::vector<std::uint8_t> labelling(int index) const;

  const TrainingSet& set_;
  const int draws_;
  const int search_draws_;
  const float shrinkage_;
  const std::vector<std::uint16_t> orders_;
  const Shuffles everyone_;
  const Shuffles patients_;
  std::vector<std::vector<float>> values_;  // [condition][participant][feature], standardised
};

}  // namespace vigil
