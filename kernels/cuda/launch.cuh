#pragma once

#include <cuda_runtime.h>

#include "kernels/cuda/launch.h"

namespace vigil::cuda {

inline constexpr unsigned kBlockThreads = 128;

template <class Body>
__global__ void __launch_bounds__(kBlockThreads) run_body(std::size_t threads, const Body body) {
  const std::size_t thread = std::size_t{blockIdx.x} * kBlockThreads + threadIdx.x;
  if (thread < threads) body(thread);
}

template <class Body>
void launch(Stream& stream, std::size_t threads, const Body& body) {
  if (threads == 0) return;
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(library_size((threads + kBlockThreads - 1) / kBlockThreads));
  config.blockDim = dim3(kBlockThreads);
  config.stream = stream.handle();
  check(cudaLaunchKernelEx(&config, run_body<Body>, threads, body), "cudaLaunchKernelEx");
}

}  // namespace vigil::cuda

// Compiles a body's kernel.
#define VIGIL_KERNEL(Body) template void launch(Stream&, std::size_t, const Body&)
