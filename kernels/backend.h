#pragma once

#include <memory>
#include <stdexcept>
#include <string>

#include "kernels/coherency.h"
#include "kernels/fbcsp.h"
#include "kernels/inversion.h"
#include "kernels/language.h"
#include "kernels/spectra.h"
#include "kernels/svm.h"

namespace vigil {

// A device failed in the middle of a call. The same call may be repeated on the CPU.
class DeviceFault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Where the heavy arithmetic runs: one method for each family of kernels. Safe to call from several
// threads at once. What it prepares must not outlive it.
class Backend {
 public:
  virtual ~Backend() = default;

  // As results record it, such as "cpu (avx2)".
  virtual std::string name() const = 0;

  virtual std::unique_ptr<FbcspSweep> prepare(std::shared_ptr<const FbcspProblem> problem) = 0;

  // [signal][band][window]
  virtual std::vector<float> band_features(const Signals& signals, const FourierBands& bands,
                                           const Advance& advance) = 0;
  virtual std::vector<float> band_features(const Signals& signals, const WaveletBands& bands,
                                           const Advance& advance) = 0;

  // [fold]
  virtual std::vector<SvmFold> solve_svms(const SvmProblem& problem, const Advance& advance) = 0;

  virtual std::vector<InverseOperator> invert(const InversionBatch& batch,
                                              const Advance& advance) = 0;
  virtual CrossSpectra cross_spectra(const EpochBatch& batch, const Advance& advance) = 0;
  virtual GroupDifferences compare_groups(const CoherencyProblem& problem,
                                          const GroupLabellings& labellings,
                                          const Advance& advance) = 0;

  virtual std::vector<double> sum_phases(const PhaseBatch& batch, const Advance& advance) = 0;
  // [restart]
  virtual std::vector<Clustering> cluster_maps(const ClusteringProblem& problem,
                                               const Advance& advance) = 0;
  virtual std::vector<std::int32_t> search_subsets(const SubsetProblem& problem,
                                                   const Advance& advance) = 0;
};

}  // namespace vigil
