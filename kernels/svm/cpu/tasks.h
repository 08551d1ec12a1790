// The two halves of a fold's support vector machines, for one instruction set.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/cpu/lane_array.h"
#include "kernels/math/z_score.h"
#include "kernels/svm/cpu/loops.h"
#include "kernels/svm/math.h"

namespace vigil::cpu {

// Products of z-scored trials. A lane of V is a feature. Features go through in chunks that stay in
// cache, and whose float sums are short enough to stay exact to a few digits more than needed.
template <class V>
class GramBuilder {
 public:
  static void run(const GramTask& task) { GramBuilder(task).build(); }

 private:
  using Real = typename V::Real;
  // No power of two, which would put the same feature of every trial into one set of the cache.
  static constexpr int kChunk = 528;
  static constexpr int kVectors = kChunk / V::kLanes;
  // Twelve sums, three columns and a row fill AVX2's sixteen registers.
  static constexpr int kRows = 4;
  static constexpr int kColumns = 3;

  explicit GramBuilder(const GramTask& task)
      : task_(task),
        train_(static_cast<int>(task.fold.train.size())),
        rows_(train_ + static_cast<int>(task.fold.test.size())),
        chunk_(static_cast<std::size_t>(rows_ + kRows) * kVectors),
        sums_(static_cast<std::size_t>(rows_ + kRows) * (train_ + kColumns)) {}

  void build() {
    for (std::size_t first = 0; first < task_.problem.feature_count(); first += kChunk) {
      const int vectors = load_chunk(first);
      z_score(vectors);
      for (int row = 0; row < rows_; row += kRows) {
        for (int column = 0; column < std::min(row + kRows, train_); column += kColumns) {
          multiply(row, column, vectors);
        }
      }
    }
    for (int row = 0; row < rows_; ++row) {
      for (int column = 0; column < train_; ++column) {
        const double sum = column <= row ? sum_at(row, column) : sum_at(column, row);
        task_.gram[row * math::svm_stride(train_) + column] = static_cast<float>(sum);
      }
    }
  }

  double& sum_at(int row, int column) { return sums_[row * (train_ + kColumns) + column]; }

  int load_chunk(std::size_t first) {
    const std::size_t features = task_.problem.feature_count();
    const int count = static_cast<int>(std::min<std::size_t>(kChunk, features - first));
    const int vectors = (count + V::kLanes - 1) / V::kLanes;
    for (int row = 0; row < rows_; ++row) {
      const int trial = row < train_ ? task_.fold.train[row] : task_.fold.test[row - train_];
      *chunk_.at(row * kVectors + vectors - 1) = V::splat(0);
      std::copy_n(&task_.problem.features[trial * features + first], count,
                  reinterpret_cast<float*>(chunk_.at(row * kVectors)));
    }
    return vectors;
  }

  void z_score(int vectors) {
    const Real per_trial = V::splat(1.0F / static_cast<float>(train_));
    for (int v = 0; v < vectors; ++v) {
      Real* column = chunk_.at(v);
      // Summed about the first value, so that a constant feature has exactly that mean.
      Real shift = V::splat(0);
      for (int row = 1; row < train_; ++row) shift = shift + (column[row * kVectors] - column[0]);
      const Real mean = V::mul_add(shift, per_trial, column[0]);
      Real squares = V::splat(0);
      for (int row = 0; row < train_; ++row) {
        const Real centred = column[row * kVectors] - mean;
        squares = V::mul_add(centred, centred, squares);
      }
      const Real scale =
          task_.problem.z_scores ? math::z_scale<V>(mean, squares * per_trial) : V::splat(1);
      for (int row = 0; row < rows_; ++row) {
        column[row * kVectors] = (column[row * kVectors] - mean) * scale;
      }
    }
  }

  void multiply(int row, int column, int vectors) {
    Real sums[kRows * kColumns];
    VIGIL_UNROLL
    for (Real& sum : sums) sum = V::splat(0);
    const Real* left = chunk_.at(row * kVectors);
    const Real* right = chunk_.at(column * kVectors);
    for (int v = 0; v < vectors; ++v) {
      VIGIL_UNROLL
      for (int k = 0; k < kRows * kColumns; ++k) {
        sums[k] = V::mul_add(left[k / kColumns * kVectors + v], right[k % kColumns * kVectors + v],
                             sums[k]);
      }
    }
    VIGIL_UNROLL
    for (int k = 0; k < kRows * kColumns; ++k) {
      sum_at(row + k / kColumns, column + k % kColumns) += V::sum(sums[k]);
    }
  }

  const GramTask& task_;
  const int train_;
  const int rows_;
  LaneArray<Real> chunk_;  // [training trial, then test trial][kChunk], with spare rows of zeros
  std::vector<double> sums_;
};

// A lane of V is a trial.
template <class V>
void solve_labellings(const SvmTask& task) {
  const math::SvmKernel& kernel = task.kernel;
  const LaneArray<typename V::Real> scratch(3 * kernel.stride / V::kLanes);
  std::vector<double> coefficients(kernel.train_count);
  for (std::size_t l = task.first_labelling; l < task.end_labelling; ++l) {
    math::SvmSolver<V, double*>(kernel, &task.problem.labels[l * task.problem.trials],
                                task.problem.cost, scratch.at(), coefficients.data())
        .solve(task.out.decisions.data() + l * kernel.test_count);
    if (l == 0) task.out.coefficients = coefficients;
  }
}

}  // namespace vigil::cpu
