#pragma once

#include <fmt/core.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "host/core/plan.h"
#include "kernels/backend.h"
#include "kernels/backends/cpu_backend.h"

namespace vigil {

// Runs kernels while a job is planned. The job runner answers a device's fault only in a work unit,
// so here the CPU takes over from the first one on. Safe to call from several threads at once.
class PlanningBackend {
 public:
  PlanningBackend(const Context& context, std::vector<std::string>& warnings)
      : context_(context), warnings_(warnings) {}

  // `call` takes a Backend and an Advance, and is `share` of the planning.
  template <class Call>
  auto run(const Call& call, double share = 0) {
    if (!failed_) {
      try {
        return call(context_.backend, context_.portion(share).advance);
      } catch (const DeviceFault& fault) {
        std::call_once(taking_over_, [&] { take_over(fault); });
        share = 0;  // some of it may have been told already
      }
    }
    return call(*cpu_, context_.portion(share).advance);
  }

 private:
  void take_over(const DeviceFault& fault) {
    warnings_.push_back(fmt::format("{} failed ({}), so the recordings were prepared on the CPU.",
                                    context_.backend.name(), fault.what()));
    cpu_ = make_cpu_backend();
    failed_ = true;
  }

  const Context& context_;
  std::vector<std::string>& warnings_;
  std::once_flag taking_over_;
  std::atomic<bool> failed_ = false;
  std::unique_ptr<Backend> cpu_;
};

}  // namespace vigil
