// Takes the place of the toolkit's header when a .cu file is compiled as C++.
#pragma once

#include <cuda_runtime_api.h>

#include <functional>
#include <type_traits>
#include <typeinfo>

#undef __launch_bounds__
#define __launch_bounds__(threads)

inline thread_local uint3 blockIdx;
inline thread_local uint3 threadIdx;

namespace vigil::stand_in {

cudaError_t launch_grid(const cudaLaunchConfig_t& config, const char* name,
                        std::function<void()> every_thread);

}  // namespace vigil::stand_in

// Runs `work` at once, after what the stream has queued, with the device's memory in reach.
cudaError_t run_as_device(cudaStream_t stream, const std::function<void()>& work);

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               Arguments... arguments) {
  static_assert((std::is_trivially_copyable_v<Parameters> && ...),
                "parameters are copied as bytes");
  static_assert((sizeof(Parameters) + ...) <= 4096, "parameters are limited to 4 KiB");
  // Backwards, so that a body which counts on the usual order goes wrong.
  const auto every_thread = [=, blocks = config->gridDim.x, threads = config->blockDim.x] {
    for (blockIdx.x = blocks; blockIdx.x-- > 0;) {
      for (threadIdx.x = threads; threadIdx.x-- > 0;) kernel(arguments...);
    }
  };
  return vigil::stand_in::launch_grid(*config, typeid(kernel).name(), every_thread);
}
