#include "host/core/plan.h"

namespace vigil {

std::size_t FinishedPlan::resident_bytes() const {
  std::size_t bytes = 0;
  for (const auto& file : result_.files) bytes += file.second.size();
  for (const auto& array : result_.arrays) bytes += sizeof(double) * size_of(array.second.values());
  return bytes;
}

}  // namespace vigil
