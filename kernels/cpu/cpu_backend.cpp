#include "kernels/cpu/cpu_backend.h"

#include <hwy/targets.h>

#include <algorithm>

#include "kernels/cpu/kernel_table.h"
#include "kernels/cpu/language_kernels.h"
#include "kernels/cpu/source_kernels.h"
#include "kernels/cpu/spectra.h"
#include "kernels/cpu/svm.h"
#include "kernels/fold_tables.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

struct InstructionSet {
  std::string name;
  const cpu::KernelTable* kernels;
  const cpu::SourceKernels* sources;
  const cpu::LanguageKernels* language;
};

std::vector<InstructionSet> usable_instruction_sets() {
  [[maybe_unused]] static const auto supported = hwy::SupportedTargets();
  std::vector<InstructionSet> sets;
#if defined(__x86_64__)
  if ((supported & HWY_AVX3) != 0)
    sets.push_back({"avx512", &cpu::simd_AVX3::kKernels, &cpu::simd_AVX3::kSourceKernels,
                    &cpu::simd_AVX3::kLanguageKernels});
  if ((supported & HWY_AVX2) != 0)
    sets.push_back({"avx2", &cpu::simd_AVX2::kKernels, &cpu::simd_AVX2::kSourceKernels,
                    &cpu::simd_AVX2::kLanguageKernels});
#elif defined(__aarch64__)
  if ((supported & HWY_NEON) != 0)
    sets.push_back({"neon", &cpu::simd_NEON::kKernels, &cpu::simd_NEON::kSourceKernels,
                    &cpu::simd_NEON::kLanguageKernels});
#endif
  sets.push_back({"portable", &cpu::portable::kKernels, &cpu::portable::kSourceKernels,
                  &cpu::portable::kLanguageKernels});
  return sets;
}

class CpuSweep : public FbcspSweep {
 public:
  CpuSweep(std::shared_ptr<const FbcspProblem> problem, const cpu::KernelTable& kernels)
      : problem_(std::move(problem)),
        kernels_(kernels),
        epochs_(cpu::filter_epochs(*problem_)),
        folds_(problem_->folds.begin(), problem_->folds.end()) {}

  std::vector<std::uint16_t> count_correct(int window, std::span<const std::uint8_t> labels,
                                           const Advance& advance) const override {
    const int times = problem_->times();
    std::vector<std::uint16_t> counts(problem_->cells() * (labels.size() / problem_->trials));
    parallel_for((times + kTimesPerTask - 1) / kTimesPerTask, [&](std::size_t task) {
      const int first = static_cast<int>(task) * kTimesPerTask;
      kernels_.sweep({*problem_, epochs_, folds_.data(), problem_->window_lengths[window], first,
                      std::min(first + kTimesPerTask, times), labels, counts.data(), advance});
    });
    return counts;
  }

 private:
  // Each task starts its sliding sums afresh. Fixed, so that rounding never depends on the threads.
  static constexpr int kTimesPerTask = 8;

  std::shared_ptr<const FbcspProblem> problem_;
  const cpu::KernelTable& kernels_;
  cpu::FilteredEpochs epochs_;
  std::vector<FoldTables> folds_;
};

class CpuBackend : public Backend {
 public:
  explicit CpuBackend(InstructionSet set) : set_(std::move(set)) {}

  std::string name() const override { return "cpu (" + set_.name + ")"; }

  std::unique_ptr<FbcspSweep> prepare(std::shared_ptr<const FbcspProblem> problem) override {
    return std::make_unique<CpuSweep>(std::move(problem), *set_.kernels);
  }

  std::vector<float> band_features(const Signals& signals, const FourierBands& bands,
                                   const Advance& advance) override {
    return cpu::band_features(signals, bands, advance);
  }

  std::vector<float> band_features(const Signals& signals, const WaveletBands& bands,
                                   const Advance& advance) override {
    return cpu::band_features(signals, bands, advance);
  }

  std::vector<SvmFold> solve_svms(const SvmProblem& problem, const Advance& advance) override {
    return cpu::solve_svms(*set_.kernels, problem, advance);
  }

  std::vector<InverseOperator> invert(const InversionBatch& batch,
                                      const Advance& advance) override {
    return cpu::invert(*set_.sources, batch, advance);
  }

  CrossSpectra cross_spectra(const EpochBatch& batch, const Advance& advance) override {
    return cpu::cross_spectra(*set_.sources, batch, advance);
  }

  GroupDifferences compare_groups(const CoherencyProblem& problem,
                                  const GroupLabellings& labellings,
                                  const Advance& advance) override {
    return cpu::compare_groups(*set_.sources, problem, labellings, advance);
  }

  std::vector<double> sum_phases(const PhaseBatch& batch, const Advance& advance) override {
    return cpu::sum_phases(batch, advance);
  }

  std::vector<Clustering> cluster_maps(const ClusteringProblem& problem,
                                       const Advance& advance) override {
    return cpu::cluster_maps(*set_.language, problem, advance);
  }

  std::vector<std::int32_t> search_subsets(const SubsetProblem& problem,
                                           const Advance& advance) override {
    return cpu::search_subsets(*set_.language, problem, advance);
  }

 private:
  InstructionSet set_;
};

}  // namespace

std::vector<std::string> cpu_instruction_sets() {
  std::vector<std::string> names;
  for (InstructionSet& set : usable_instruction_sets()) names.push_back(std::move(set.name));
  return names;
}

std::unique_ptr<Backend> make_cpu_backend(std::string_view instruction_set) {
  for (InstructionSet& set : usable_instruction_sets()) {
    if (instruction_set.empty() || set.name == instruction_set) {
      return std::make_unique<CpuBackend>(std::move(set));
    }
  }
  throw std::invalid_argument("this processor does not run " + std::string(instruction_set));
}

}  // namespace vigil
