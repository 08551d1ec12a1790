// One inversion at a time, in tiles of sources that stay in cache between the steps of a round.
#include <algorithm>
#include <functional>

#include "kernels/backend.h"
#include "kernels/cpu/dispatch.h"
#include "kernels/cpu/lane_array.h"
#include "kernels/inversion/cpu/loops.h"
#include "kernels/inversion/inversion.h"
#include "kernels/math/packed.h"
#include "kernels/parallel.h"

namespace vigil::cpu {
namespace {

class TiledSteps : public InversionSteps {
 public:
  TiledSteps(const InversionLoops& loops, const InversionBatch& batch)
      : loops_(loops),
        batch_(batch),
        rows_(padded_to(batch.channels, kPanelStep)),
        columns_(batch.orientations * kTileSources),
        tiles_(padded_to(batch.sources, kTileSources) / kTileSources),
        parts_(std::clamp<std::size_t>(tiles_ / 8, 1, kMostParts)),
        tile_size_(static_cast<std::size_t>(rows_) * columns_),
        weights_size_(math::packed_size(batch.orientations) * kTileSources),
        gains_(tiles_ * tile_size_),
        transposed_(tiles_ * tile_size_),
        weights_(tiles_ * weights_size_),
        scratch_(2 * parts_ * tile_size_) {
    const std::vector<double> centred = centred_gains(batch, batch.inversions[0]);
    for (std::size_t tile = 0; tile < tiles_; ++tile) {
      for_each_gain(tile, [&](std::size_t index, int row, int column) {
        *gains_.at(tile * tile_size_ + row * columns_ + column) = centred[index];
        *transposed_.at(tile * tile_size_ + column * rows_ + row) = centred[index];
      });
      for (int axis = 0; axis < batch.orientations; ++axis) {
        const int diagonal = math::packed_size(axis) + axis;
        std::fill_n(weights_.at(tile * weights_size_ + diagonal * kTileSources), kTileSources, 1.0);
      }
    }
  }

  std::vector<double> model_covariances() override {
    const std::size_t square = static_cast<std::size_t>(rows_) * rows_;
    const LaneArray<double> sums(parts_ * square);
    for_each_tile([&](std::size_t part, std::size_t tile) {
      loops_.multiply({weighted(part, tile), transposed_.at(tile * tile_size_),
                       sums.at(part * square), rows_, rows_, columns_, PanelProduct::kAddToLower});
    });
    const int n = batch_.channels;
    std::vector<double> covariance(n * n);
    for (std::size_t part = 0; part < parts_; ++part) {
      for (int i = 0; i < n; ++i) {
        const double* row = sums.at(part * square + i * rows_);
        for (int j = 0; j <= i; ++j) covariance[i * n + j] += row[j];
      }
    }
    return covariance;
  }

  std::vector<double> reweigh(std::span<const double> whitener,
                              std::span<const std::uint8_t>) override {
    const std::vector<double> factor = padded(whitener);
    const auto form = is_lower(factor) ? PanelProduct::kLowerFactor : PanelProduct::kPlain;
    std::vector<double> changes(tiles_);
    for_each_tile([&](std::size_t part, std::size_t tile) {
      double* whitened = scratch_.at((parts_ + part) * tile_size_);
      loops_.multiply(
          {factor.data(), gains_.at(tile * tile_size_), whitened, rows_, columns_, rows_, form});
      changes[tile] =
          loops_.reweigh(whitened, rows_, batch_.orientations, weights_.at(tile * weights_size_));
    });
    return {std::ranges::max(changes)};
  }

  std::vector<double> project(std::span<const double> inverse) override {
    const std::vector<double> factor = padded(inverse);
    std::vector<double> projected(batch_.gains.size());
    for_each_tile([&](std::size_t part, std::size_t tile) {
      double* out = scratch_.at((parts_ + part) * tile_size_);
      loops_.multiply({factor.data(), weighted(part, tile), out, rows_, columns_, rows_});
      for_each_gain(tile, [&](std::size_t index, int row, int column) {
        projected[index] = out[row * columns_ + column];
      });
    });
    return projected;
  }

 private:
  // Each part sums its own tiles. They are fixed, so that rounding never depends on the threads.
  static constexpr std::size_t kMostParts = 16;

  void for_each_tile(const std::function<void(std::size_t part, std::size_t tile)>& body) const {
    parallel_for(parts_, [&](std::size_t part) {
      const std::size_t end = tiles_ * (part + 1) / parts_;
      for (std::size_t tile = tiles_ * part / parts_; tile < end; ++tile) body(part, tile);
    });
  }

  // `index` is into [channel][orientation][source]; the row and the column are the tile's.
  template <class Visit>
  void for_each_gain(std::size_t tile, const Visit& visit) const {
    const std::size_t first = tile * kTileSources;
    const int sources = std::min<int>(kTileSources, batch_.sources - first);
    for (int row = 0; row < batch_.channels; ++row) {
      for (int axis = 0; axis < batch_.orientations; ++axis) {
        const std::size_t start = row * batch_.columns() + axis * batch_.sources + first;
        for (int s = 0; s < sources; ++s) visit(start + s, row, axis * kTileSources + s);
      }
    }
  }

  const double* weighted(std::size_t part, std::size_t tile) const {
    double* out = scratch_.at(part * tile_size_);
    loops_.weigh(gains_.at(tile * tile_size_), rows_, batch_.orientations,
                 weights_.at(tile * weights_size_), out);
    return out;
  }

  std::vector<double> padded(std::span<const double> matrix) const {
    const int n = batch_.channels;
    std::vector<double> wider(rows_ * rows_);
    for (int i = 0; i < n; ++i) std::copy_n(&matrix[i * n], n, &wider[i * rows_]);
    return wider;
  }

  bool is_lower(const std::vector<double>& matrix) const {
    for (int i = 0; i < rows_; ++i) {
      for (int j = i + 1; j < rows_; ++j) {
        if (matrix[i * rows_ + j] != 0) return false;
      }
    }
    return true;
  }

  const InversionLoops& loops_;
  const InversionBatch& batch_;
  const int rows_;
  const int columns_;
  const std::size_t tiles_;
  const std::size_t parts_;
  const std::size_t tile_size_;
  const std::size_t weights_size_;
  LaneArray<double> gains_;       // [tile][channel][orientation][source]
  LaneArray<double> transposed_;  // [tile][orientation][source][channel]
  LaneArray<double> weights_;     // [tile][packed entry][source]
  LaneArray<double> scratch_;     // two tiles for each part
};

std::vector<InverseOperator> invert(const InversionLoops& loops, const InversionBatch& batch,
                                    const Advance& advance) {
  std::vector<InverseOperator> solved(batch.inversions.size());
  parallel_for(solved.size(), [&](std::size_t i) {
    InversionBatch alone = batch;
    alone.inversions = batch.inversions.subspan(i, 1);
    TiledSteps steps(loops, alone);
    solved[i] = std::move(solve_inversions(alone, steps, advance)[0]);
    advance(1.0 / static_cast<double>(solved.size()));
  });
  return solved;
}

}  // namespace

void add_inversion(Backend& backend, InstructionSet set) {
  backend.add(kInvert, invert, loops_for<InversionLoops>(set));
}

}  // namespace vigil::cpu
