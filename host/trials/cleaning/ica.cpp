#include "host/trials/cleaning/ica.h"

#include <Eigen/Eigenvalues>

#include "host/core/random.h"

namespace vigil {
namespace {

using Eigen::MatrixXd;

// Components that are nearly Gaussian never settle; blinks settle within a few rounds.
constexpr int kMostIcaRounds = 100;
constexpr double kIcaTolerance = 1e-5;
constexpr double kRankTolerance = 1e-7;

// One instantiation of Eigen's product serves them all, which keeps this file quick to compile.
MatrixXd times(const MatrixXd& a, const MatrixXd& b) { return a * b; }

// The nearest matrix with orthonormal columns: W (W'W)^(-1/2).
MatrixXd orthonormal(const MatrixXd& w) {
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(times(w.transpose(), w));
  MatrixXd scaled = eigen.eigenvectors();
  for (int k = 0; k < scaled.cols(); ++k)
    scaled.col(k) /= std::sqrt(std::max(eigen.eigenvalues()(k), 1e-300));
  return times(w, times(scaled, eigen.eigenvectors().transpose()));
}

// The rotation, one component a column, of white data that have one sample a row.
MatrixXd find_rotation(const MatrixXd& white, const Heartbeat& heartbeat) {
  const MatrixXd white_by_row = white.transpose();
  RandomStream random(0, "ica start");
  MatrixXd rotation(white.cols(), white.cols());
  for (Eigen::Index i = 0; i < rotation.size(); ++i) rotation(i) = random.normal();
  rotation = orthonormal(rotation);
  for (int round = 0; round < kMostIcaRounds; ++round) {
    heartbeat();
    const Eigen::ArrayXXf course = times(white, rotation).cast<float>();
    const MatrixXd squashed = Eigen::ArrayXXf(course.tanh()).cast<double>();
    MatrixXd next = times(white_by_row, squashed);
    for (int k = 0; k < next.cols(); ++k)
      next.col(k) -= (white.rows() - squashed.col(k).squaredNorm()) * rotation.col(k);
    next = orthonormal(next);
    const double least_agreement =
        times(next.transpose(), rotation).diagonal().cwiseAbs().minCoeff();
    rotation = next;
    if (1 - least_agreement < kIcaTolerance) break;
  }
  return rotation;
}

std::vector<double> column_of(const MatrixXd& matrix, int k) {
  return {matrix.col(k).begin(), matrix.col(k).end()};
}

}  // namespace

std::vector<IndependentComponent> fast_ica(const std::vector<std::vector<float>>& signals, int most,
                                           const Heartbeat& heartbeat) {
  const auto channels = std::ssize(signals);
  MatrixXd data(signals.at(0).size(), channels);
  for (int c = 0; c < channels; ++c) {
    std::copy(signals[c].begin(), signals[c].end(), data.col(c).data());
    data.col(c).array() -= data.col(c).mean();
  }
  const Eigen::SelfAdjointEigenSolver<MatrixXd> principal(times(data.transpose(), data));
  const auto& sums = principal.eigenvalues();  // ascending
  int count = 0;
  while (count < std::min<int>(most, channels) &&
         sums(channels - 1 - count) > kRankTolerance * sums(channels - 1))
    ++count;
  if (count == 0) return {};
  MatrixXd whiten = principal.eigenvectors().rightCols(count);
  MatrixXd colour = whiten;
  for (int k = 0; k < count; ++k) {
    const double deviation = std::sqrt(sums(channels - count + k) / data.rows());
    whiten.col(k) /= deviation;
    colour.col(k) *= deviation;
  }
  const MatrixXd white = times(data, whiten);
  const MatrixXd rotation = find_rotation(white, heartbeat);
  const MatrixXd filters = times(whiten, rotation);
  const MatrixXd patterns = times(colour, rotation);
  const MatrixXd courses = times(white, rotation);
  std::vector<IndependentComponent> components;
  components.reserve(count);
  for (int k = 0; k < count; ++k)
    components.push_back({column_of(filters, k), column_of(patterns, k), column_of(courses, k)});
  return components;
}

}  // namespace vigil
