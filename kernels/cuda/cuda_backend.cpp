#include "kernels/cuda/cuda_backend.h"

#include <fmt/format.h>

#include "kernels/cuda/crossval_check.h"
#include "kernels/cuda/device_pool.h"
#include "kernels/cuda/fbcsp_sweep.h"
#include "kernels/cuda/language.h"
#include "kernels/cuda/self_check.h"
#include "kernels/cuda/sources.h"
#include "kernels/cuda/spectra.h"
#include "kernels/cuda/svm.h"

namespace vigil {
namespace cuda {
namespace {

// One row for each family of kernels.
constexpr SelfCheck kSelfChecks[] = {
    {"FBCSP", check_fbcsp},     {"band feature", check_band_features}, {"SVM", check_svms},
    {"sources", check_sources}, {"language", check_language},
};

class CudaBackend : public Backend {
 public:
  CudaBackend(std::vector<std::shared_ptr<Device>> devices, std::string name)
      : pool_(std::move(devices)), name_(std::move(name)) {}

  std::string name() const override { return name_; }

  std::unique_ptr<FbcspSweep> prepare(std::shared_ptr<const FbcspProblem> problem) override {
    return prepare_fbcsp(pool_, std::move(problem));
  }

  std::vector<float> band_features(const Signals& signals, const FourierBands& bands,
                                   const Advance& advance) override {
    return cuda::band_features(pool_, signals, bands, advance);
  }

  std::vector<float> band_features(const Signals& signals, const WaveletBands& bands,
                                   const Advance& advance) override {
    return cuda::band_features(pool_, signals, bands, advance);
  }

  std::vector<SvmFold> solve_svms(const SvmProblem& problem, const Advance& advance) override {
    return cuda::solve_svms(pool_, problem, advance);
  }

  std::vector<InverseOperator> invert(const InversionBatch& batch,
                                      const Advance& advance) override {
    return cuda::invert(pool_, batch, advance);
  }

  CrossSpectra cross_spectra(const EpochBatch& batch, const Advance& advance) override {
    return cuda::cross_spectra(pool_, batch, advance);
  }

  GroupDifferences compare_groups(const CoherencyProblem& problem,
                                  const GroupLabellings& labellings,
                                  const Advance& advance) override {
    return cuda::compare_groups(pool_, problem, labellings, advance);
  }

  std::vector<double> sum_phases(const PhaseBatch& batch, const Advance& advance) override {
    return cuda::sum_phases(pool_, batch, advance);
  }

  std::vector<Clustering> cluster_maps(const ClusteringProblem& problem,
                                       const Advance& advance) override {
    return cuda::cluster_maps(pool_, problem, advance);
  }

  std::vector<std::int32_t> search_subsets(const SubsetProblem& problem,
                                           const Advance& advance) override {
    return cuda::search_subsets(pool_, problem, advance);
  }

 private:
  DevicePool pool_;
  std::string name_;
};

int count_devices() {
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "cudaDriverGetVersion");
  if (driver == 0) throw DeviceFault("no NVIDIA driver is installed");
  if (driver / 1000 < CUDART_VERSION / 1000) {
    throw DeviceFault(fmt::format("the NVIDIA driver is for CUDA {}, and this program needs {}",
                                  driver / 1000, CUDART_VERSION / 1000));
  }
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaErrorNoDevice) check(status, "cudaGetDeviceCount");
  if (count == 0) throw DeviceFault("the NVIDIA driver shows no GPU");
  return count;
}

CudaDevice describe(int index) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "cudaGetDeviceProperties");
  return {index, properties.name, 10 * properties.major + properties.minor,
          properties.totalGlobalMem};
}

std::shared_ptr<Device> open_checked(int index, Backend& cpu) {
  auto device = std::make_shared<Device>(index);
  CudaBackend alone({device}, "cuda");
  for (const SelfCheck& family : kSelfChecks) {
    const std::string mismatch = family.run(alone, cpu);
    if (!mismatch.empty()) {
      throw DeviceFault(fmt::format("it failed the {} self-check: {}", family.name, mismatch));
    }
  }
  return device;
}

CudaSurvey survey_devices(int count, Backend& cpu) {
  CudaSurvey survey;
  std::vector<std::shared_ptr<Device>> usable;
  std::vector<std::string> names;
  std::vector<std::string> obstacles;
  // All of them first: after a fault on one, even a question about another may fail.
  for (int index = 0; index < count; ++index) survey.devices.push_back(describe(index));
  for (CudaDevice& device : survey.devices) {
    try {
      usable.push_back(open_checked(device.index, cpu));
      names.push_back(device.name);
    } catch (const DeviceFault& fault) {
      device.obstacle = fault.what();
      obstacles.push_back(fmt::format("GPU {}: {}", device.index, device.obstacle));
    }
  }
  if (usable.empty()) {
    survey.obstacle = fmt::format("no GPU is usable ({})", fmt::join(obstacles, "; "));
  } else {
    survey.backend = std::make_shared<CudaBackend>(
        std::move(usable), fmt::format("cuda ({})", fmt::join(names, " + ")));
  }
  return survey;
}

}  // namespace
}  // namespace cuda

CudaSurvey open_cuda(Backend& cpu) {
  try {
    return cuda::survey_devices(cuda::count_devices(), cpu);
  } catch (const DeviceFault& fault) {
    return {nullptr, fault.what()};
  }
}

}  // namespace vigil
