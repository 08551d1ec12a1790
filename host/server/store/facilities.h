#pragma once

#include "host/server/common/metrics.h"
#include "host/server/common/settings.h"
#include "host/server/store/store.h"

namespace vigil::server {

class Workers;

// What a server's parts share. It outlives them all.
struct Facilities {
  const Settings& settings;
  Store& store;
  Metrics& metrics;
  Workers& workers;
};

}  // namespace vigil::server
