#pragma once

#include <functional>
#include <string>

#include "host/server/common/settings.h"

namespace vigil::server {

struct Addresses {
  std::string service;
  std::string metrics;  // empty if there are none
};

// Serves until `should_stop`, which is asked many times a second, and then drains. SIGHUP reloads
// the certificates. Throws InputError for settings that are unsafe or cannot be used.
void serve(const Settings& settings, const std::function<void(const Addresses&)>& on_listening,
           const std::function<bool()>& should_stop);

}  // namespace vigil::server
