#pragma once

#include <functional>

namespace vigil {

// Told of each finished share of a call's work; the shares sum to 1. Any thread may call it, and
// it throws to cancel the call.
using Advance = std::function<void(double share)>;

}  // namespace vigil
