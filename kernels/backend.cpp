#include "kernels/backend.h"

namespace vigil {

const std::any& Backend::find(std::string_view kernel) const {
  const auto found = kernels_.find(kernel);
  if (found == kernels_.end()) {
    throw std::logic_error(name_ + " has no kernel called " + std::string(kernel));
  }
  return found->second;
}

void Backend::insert(std::string_view kernel, std::any function) {
  if (!kernels_.emplace(kernel, std::move(function)).second) {
    throw std::logic_error("two kernels are called " + std::string(kernel));
  }
}

}  // namespace vigil
