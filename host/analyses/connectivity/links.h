// From the relabelings of each pair of groups to the evidence on each link.
#pragma once

#include <span>
#include <vector>

#include "host/core/result.h"

namespace vigil {

namespace v1 {
class ConnectivitySummary;
}

struct ContrastSample {
  int first_group = 0;
  int second_group = 0;
  bool exhaustive = false;
  std::vector<double> differences;  // [band][first node][second node], filled for first < second
  std::vector<double> null_max;     // [relabeling]
};

// The result already holds the groups' iCOH, and the summary its groups, nodes and alpha.
void record_links(std::span<const ContrastSample> contrasts, v1::ConnectivitySummary& summary,
                  Result& result);

}  // namespace vigil
