#include "host/analyses/shared/head_models/sphere.h"

#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "host/recordings/channels/montage.h"
#include "kernels/parallel.h"

namespace vigil {
namespace {

struct Shell {
  double outer_radius;  // as a share of the head's
  double siemens_per_m;
};

// MNE-Python's defaults.
constexpr Shell kShells[] = {{0.90, 0.33}, {0.92, 1.0}, {0.97, 0.004}, {1.0, 0.33}};
constexpr double kOutermostSourceMm = 80;
constexpr int kMostTerms = 200;  // leaves under 1e-12 at that radius

// The potential at the scalp of the multipole r^-(n+1) inside the brain. Each shell holds a growing
// and a decaying solution, which are followed inwards from the scalp, where no current leaves.
double shell_transfer(int n) {
  double growing = n + 1;
  double decaying = n;
  for (std::size_t shell = std::size(kShells) - 1; shell > 0; --shell) {
    const Shell& inner = kShells[shell - 1];
    const double ratio = inner.outer_radius / kShells[shell].outer_radius;
    growing *= std::pow(ratio, n);
    decaying /= std::pow(ratio, n + 1);
    const double potential = growing + decaying;
    const double slope =
        (n * growing - (n + 1) * decaying) * kShells[shell].siemens_per_m / inner.siemens_per_m;
    growing = ((n + 1) * potential + slope) / (2 * n + 1);
    decaying = (n * potential - slope) / (2 * n + 1);
  }
  return (2 * n + 1) / (decaying * std::pow(kShells[0].outer_radius, n + 1));
}

// A dipole's series is the gradient of a point source's, the sum of depth^n P_n(cosine).
void fill_gain(std::span<const double> transfers, const Position& outwards, double eccentricity,
               const Position& electrode, double* gain) {
  const double cosine =
      std::inner_product(outwards.begin(), outwards.end(), electrode.begin(), 0.0);
  double radial = 0;
  double tangential = 0;
  double earlier = 1;  // Legendre's P_(n-1), P_n and P_n'
  double legendre = cosine;
  double slope = 1;
  double power = 1;
  for (int n = 1; n <= kMostTerms && power > 1e-14; ++n, power *= eccentricity) {
    radial += transfers[n] * power * n * legendre;
    tangential += transfers[n] * power * slope;
    slope = (n + 1) * legendre + cosine * slope;
    const double share = 1.0 / (n + 1);
    earlier = std::exchange(legendre, (2 - share) * cosine * legendre - (1 - share) * earlier);
  }
  const double scale =
      1 / (4 * std::numbers::pi * kShells[0].siemens_per_m * kHeadRadiusM * kHeadRadiusM);
  for (int axis = 0; axis < 3; ++axis) {
    gain[axis] =
        scale * ((radial - cosine * tangential) * outwards[axis] + tangential * electrode[axis]);
  }
}

std::vector<Position> source_grid(double spacing_mm) {
  const int steps = static_cast<int>(kOutermostSourceMm / spacing_mm);
  std::vector<Position> grid;
  for (int z = 0; z <= steps; ++z) {
    for (int y = -steps; y <= steps; ++y) {
      for (int x = -steps; x <= steps; ++x) {
        if (spacing_mm * std::sqrt(x * x + y * y + z * z) > kOutermostSourceMm) continue;
        grid.push_back({x * spacing_mm, y * spacing_mm, z * spacing_mm});
      }
    }
  }
  return grid;
}

}  // namespace

LeadField sphere_lead_field(std::span<const Channel> electrodes, double spacing_mm) {
  LeadField field{.name = "the built-in sphere",
                  .kind = "four-layer sphere",
                  .orientations = 3,
                  .positions_mm = source_grid(spacing_mm),
                  .frame = Frame::kSphere};
  field.sources = static_cast<int>(field.positions_mm.size());
  require_lead_field_size(std::ssize(electrodes), field.columns(), field.name);
  for (const Channel& electrode : electrodes) field.channels.push_back(electrode.name);
  for (const Position& at : field.positions_mm) {
    field.normals.push_back(at == Position{} ? Position{0, 0, 1} : unit_vector(at));
  }
  std::vector<double> transfers(kMostTerms + 1);
  for (int n = 1; n <= kMostTerms; ++n) transfers[n] = shell_transfer(n);
  field.gains.resize(electrodes.size() * field.columns());
  parallel_for(electrodes.size(), [&](std::size_t channel) {
    const Position electrode = unit_vector(electrodes[channel].position.value_or(Position{}));
    for (std::size_t source = 0; source < field.sources; ++source) {
      const auto [x, y, z] = field.positions_mm[source];
      fill_gain(transfers, field.normals[source], std::hypot(x, y, z) / (1000 * kHeadRadiusM),
                electrode, &field.gains[channel * field.columns() + 3 * source]);
    }
  });
  return field;
}

}  // namespace vigil
