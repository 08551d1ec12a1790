#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "kernels/backend.h"

namespace vigil {

// A problem that is prepared on each back end the first time a unit runs there.
template <class Problem, class Prepared>
class PerBackend {
 public:
  using Prepare = Kernel<std::unique_ptr<Prepared>(std::shared_ptr<const Problem>)>;

  PerBackend(Prepare prepare, Problem problem)
      : prepare_(prepare), problem_(std::make_shared<const Problem>(std::move(problem))) {}

  const Problem& problem() const { return *problem_; }

  const Prepared& on(Backend& backend) const {
    const std::lock_guard lock(mutex_);
    auto& prepared = prepared_[&backend];
    if (!prepared) prepared = backend.run(prepare_, problem_);
    return *prepared;
  }

  // What has been prepared so far, on any back end.
  std::vector<const Prepared*> prepared() const {
    const std::lock_guard lock(mutex_);
    std::vector<const Prepared*> all;
    for (const auto& [backend, prepared] : prepared_) {
      if (prepared) all.push_back(prepared.get());
    }
    return all;
  }

 private:
  Prepare prepare_;
  std::shared_ptr<const Problem> problem_;
  mutable std::mutex mutex_;
  mutable std::map<const Backend*, std::unique_ptr<Prepared>> prepared_;
};

}  // namespace vigil
