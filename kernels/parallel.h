#pragma once

#include <cstddef>
#include <functional>

namespace vigil {

// Calls body(0) ... body(count - 1) on the threads of the enclosing with_threads(), in no fixed
// order. Calls may nest. The first exception stops the loop and reaches the caller.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

// Runs `work` with at most `threads` threads, the caller's included; 0 means every core.
void with_threads(int threads, const std::function<void()>& work);

// The cores that this process may use.
int available_threads();

}  // namespace vigil
