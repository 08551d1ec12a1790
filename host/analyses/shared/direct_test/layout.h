// The design of the direct test: what is relabeled as one, and with what it may be exchanged.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "host/analyses/shared/designs/relabelings.h"
#include "host/analyses/shared/direct_test/run.h"

namespace vigil::direct {

enum class Order { kRandom, kPaired, kBlocks };

const char* name_of(Order order);

// A trial or a block, which stands for the mean of its stretches; or a pair, which stands for half
// of the first less the second, and has the first's label.
struct Item {
  int run;  // index into the contrast's runs
  std::vector<int> stretches;
  std::uint8_t label;
};

// Runs with the same classes in the same kind of order. They share their statistics.
struct Contrast {
  Order order;
  std::vector<int> runs;  // indices into the person's
  std::vector<Item> items;
  int first_item = 0;         // among the items of all contrasts
  std::vector<double> trend;  // [item], of unit length or zero: the place within the run
  int degrees_of_freedom = 0;

  // Labels as +1 for the first class and -1 for the second, less what the runs' means and the trend
  // explain.
  std::vector<double> centred(std::span<const std::uint8_t> labels) const;
  std::vector<double> centred_truth() const;

  // `by_run` has a row for each stretch. The answer has one for each item, with drift taken out.
  DenseMatrix to_items(const Person& person, std::vector<DenseMatrix> by_run) const;

 private:
  void take_out_means_and_trend(DenseMatrix& rows) const;
};

struct Layout {
  std::vector<Contrast> contrasts;  // none if no test is valid
  int runs_confounded_with_time = 0;

  int items() const;
  // Its "trials" are the items. A pair also has an item that no trial shows, its second half.
  Exchange exchange() const;
  // How many of Relabelings' labellings are bound to score alike, because a contrast's labels can
  // be mirrored.
  int equal_labellings() const;
};

Layout choose_layout(const Person& person, std::optional<Order> forced,
                     std::vector<std::string>& warnings);

}  // namespace vigil::direct
