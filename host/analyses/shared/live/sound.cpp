#include "host/analyses/shared/live/sound.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/atomic_file.h"
#include "host/core/errors.h"
#include "host/numerics/signal/noise.h"

namespace vigil {
namespace {

constexpr std::uint32_t kSoundRateHz = 44100;
constexpr std::uint32_t kFrameBytes = 4;
constexpr std::size_t kNoiseLoop = 1 << 19;  // 12 s
constexpr double kLowestAudibleHz = 20;
constexpr double kLoudness = 0.12 * 32767;  // root mean square
constexpr double kGlideS = 0.01;            // a step in the gains would click

void put_little_endian(std::uint32_t value, int bytes, std::string& out) {
  for (int i = 0; i < bytes; ++i) out += static_cast<char>(value >> 8 * i);
}

std::string wav_header(std::uint32_t data_bytes) {
  std::string header = "RIFF";
  put_little_endian(36 + data_bytes, 4, header);
  header += "WAVEfmt ";
  // The chunk's size, integer samples, channels, rate, bytes a second and a frame, and bits.
  const std::pair<std::uint32_t, int> fields[] = {
      {16, 4},          {1, 2}, {2, 2}, {kSoundRateHz, 4}, {kSoundRateHz * kFrameBytes, 4},
      {kFrameBytes, 2}, {16, 2}};
  for (const auto& [value, bytes] : fields) put_little_endian(value, bytes, header);
  header += "data";
  put_little_endian(data_bytes, 4, header);
  return header;
}

}  // namespace

void write_feedback_sound(std::span<const float> azimuths, double rate_hz,
                          const std::filesystem::path& destination) {
  const auto frames = static_cast<std::size_t>(azimuths.size() / rate_hz * kSoundRateHz);
  if (frames > (UINT32_MAX - 36) / kFrameBytes) {
    throw InputError("{}: a WAV file holds 6.7 hours at most. Replay a shorter recording.",
                     destination.string());
  }
  RandomStream random(0, "feedback sound");
  const std::vector<double> noise = shaped_noise(
      kNoiseLoop, kSoundRateHz,
      [](double hz) { return hz < kLowestAudibleHz ? 0 : 1 / std::sqrt(hz); }, random);
  AtomicFile file(destination);
  std::string bytes = wav_header(frames * kFrameBytes);
  double azimuth = 0;
  for (std::size_t frame = 0; frame < frames; ++frame) {
    const auto sample =
        std::min(static_cast<std::size_t>(frame * rate_hz / kSoundRateHz), azimuths.size() - 1);
    azimuth += (azimuths[sample] - azimuth) / (kGlideS * kSoundRateHz);
    // Equal power at every azimuth.
    const double angle = (azimuth + 90) * std::numbers::pi / 360;
    for (const double gain : {std::cos(angle), std::sin(angle)}) {
      const double value =
          std::clamp(kLoudness * gain * noise[frame % kNoiseLoop], -32767.0, 32767.0);
      put_little_endian(static_cast<std::uint32_t>(std::lround(value)), 2, bytes);
    }
    if (bytes.size() >= kNoiseLoop) file.append(std::exchange(bytes, {}));
  }
  file.append(bytes);
  file.commit();
}

}  // namespace vigil
