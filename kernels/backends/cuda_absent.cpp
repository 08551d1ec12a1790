#include "kernels/backends/cuda_backend.h"

namespace vigil {

CudaSurvey open_cuda(Backend& /*cpu*/) { return {nullptr, "this program was built without CUDA"}; }

}  // namespace vigil
