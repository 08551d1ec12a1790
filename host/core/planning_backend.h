#pragma once

#include <fmt/core.h>

#include <memory>
#include <string>
#include <vector>

#include "host/core/plan.h"
#include "kernels/backend.h"
#include "kernels/backends/cpu_backend.h"

namespace vigil {

// Runs kernels while a job is planned. The job runner answers a device's fault only in a work unit,
// so here the CPU takes over from the first one on.
class PlanningBackend {
 public:
  PlanningBackend(const Context& context, std::vector<std::string>& warnings)
      : context_(context), warnings_(warnings) {}

  // `call` takes a Backend and an Advance.
  template <class Call>
  auto run(const Call& call) {
    const Advance cancel_only = [&](double) { context_.check_cancelled(); };
    if (!cpu_) {
      try {
        return call(context_.backend, cancel_only);
      } catch (const DeviceFault& fault) {
        warnings_.push_back(
            fmt::format("{} failed ({}), so the recordings were prepared on the CPU.",
                        context_.backend.name(), fault.what()));
        cpu_ = make_cpu_backend();
      }
    }
    return call(*cpu_, cancel_only);
  }

 private:
  const Context& context_;
  std::vector<std::string>& warnings_;
  std::unique_ptr<Backend> cpu_;
};

}  // namespace vigil
