// Nested FBCSP (Dayan et al. 2019): inner folds choose a classifier, and outer folds test it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/analyses/shared/fbcsp/search.h"

namespace vigil {

namespace v1 {
class DecodeSummary;
}

inline constexpr int kMaxNestedFolds = 24;

// The inner folds of an outer fold are the other outer folds. Relabelings keep each fold's class
// counts, so the inner folds are as well stratified for them as for the true labels.
class NestedSearch {
 public:
  // Both must outlive it. Throws InputError if leaving out two folds can leave a class too small.
  NestedSearch(const v1::DecodeSpec& spec, const DecodeSetup& setup);

  // `labels` is [labelling][trial]. `of_first` gets what record() needs of the first labelling.
  Search search(std::span<const std::uint8_t> labels, const Context& context,
                Arrays& of_first) const;

  // Adds the folds' choices, the ERD/ERS maps and the answers to questions.
  void record(const Arrays& of_truth, const Outcome& observed, const Context& context,
              v1::DecodeSummary& summary, Result& result) const;

  double labelling_cost_s() const;
  std::size_t labelling_bytes() const;

 private:
  struct Choice {
    int position = 0;
    int classifier = 0;
    int correct = -1;
  };

  // By [labelling][outer fold].
  std::vector<Choice> choose(std::span<const std::uint8_t> labels, const Context& context) const;
  Refit refit_for(const Choice& choice, std::size_t fold,
                  std::span<const std::uint8_t> labels) const;
  // `counts` is [outer fold][time].
  void add_outcome(std::span<const std::uint16_t> counts, Search& search) const;
  void record_choices(const Arrays& of_truth, int peak, v1::DecodeSummary& summary,
                      Result& result) const;

  const v1::DecodeSpec& spec_;
  const DecodeSetup& setup_;
  const FbcspProblem& outer_;
  const std::vector<double> positions_s_;  // the ends of the training windows
  const PerBackend<FbcspProblem, FbcspSweep> inner_;
  const FbcspRefitter refitter_;
};

}  // namespace vigil
