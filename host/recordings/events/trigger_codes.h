// From the values that a trigger channel holds to the cues that were sent.
#pragma once

#include <cstdint>
#include <vector>

namespace vigil {

// Samples of one value.
struct Plateau {
  std::int64_t first = 0;
  std::int64_t samples = 0;
  double value = 0;

  std::int64_t end() const { return first + samples; }
};

struct TriggerCodes {
  std::vector<Plateau> codes;  // none is 0
  int mended = 0;              // plateaus that were a code's settling or bouncing
  int overlaid = 0;            // codes that began while another line was held
};

// `plateaus` lie end to end, and hold whole numbers.
TriggerCodes find_trigger_codes(std::vector<Plateau> plateaus, double rate_hz);

// The longest lapse within one pulse that is taken for a bouncing contact.
std::int64_t bounce_samples(double rate_hz);

}  // namespace vigil
