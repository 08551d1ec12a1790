#pragma once

#include <vector>

namespace vigil {

// Trial indices. Training needs two trials of each class under every labelling.
struct Fold {
  std::vector<int> train;
  std::vector<int> test;
};

}  // namespace vigil
