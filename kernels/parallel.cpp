#include "kernels/parallel.h"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

namespace vigil {

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  // Isolation keeps a waiting thread from starting an outer iteration, which could ask for a lock
  // that the thread already holds. An isolated context keeps a failure elsewhere from ending this
  // loop early without an exception.
  tbb::this_task_arena::isolate([&] {
    tbb::task_group_context own(tbb::task_group_context::isolated);
    tbb::parallel_for(std::size_t{0}, count, body, tbb::simple_partitioner(), own);
  });
}

void with_threads(int threads, const std::function<void()>& work) {
  const int cores = available_threads();
  tbb::task_arena(threads > 0 ? std::min(threads, cores) : cores).execute(work);
}

int available_threads() { return tbb::info::default_concurrency(); }

}  // namespace vigil
