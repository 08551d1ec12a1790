// What a calibration leaves for live runs, and its file. docs/live.md gives the layout.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "host/core/inputs.h"

namespace vigil {

namespace v1 {
class Reading;
}

inline constexpr std::size_t kMaxModelBytes = 3 << 20;

// The file of a calibration's result that holds the model to use.
inline constexpr const char* kModelFile = "model.h5";

// The signed distance is the sum of weight * ln(variance) over the features, less the bias. 0 or
// more is classes[0].
struct Model {
  struct Feature {
    std::vector<double> filter;  // [channel], on microvolts
    std::vector<double> taps;    // of its band, causal
    double weight = 0;
  };

  std::vector<std::string> classes;
  std::vector<std::string> channels;
  double rate_hz = 0;
  int window = 0;  // in samples
  double peak_time_s = 0;
  std::vector<Feature> features;
  double bias = 0;
  double full_scale = 1;  // the distance that is heard at 90 degrees

  // Of the calibration.
  double accuracy = 0;
  double p_corrected = 1;
  std::vector<std::string> recordings_sha256;
};

std::string encode_model(const Model& model);

// These throw InputError, calling the file `name`.
Model read_model(const std::filesystem::path& path, const std::string& name);
std::string read_model_bytes(const std::filesystem::path& path, const std::string& name);

bool was_trained_on(const Model& model, const std::string& file, Inputs& inputs);

// Throws InputError if the options change the signal in a way that a live run would not.
void require_live_signal(const v1::Reading& options);

}  // namespace vigil
