#pragma once

#include "host/server/data_folder.h"
#include "host/server/metrics.h"
#include "host/server/settings.h"
#include "host/server/uploads.h"
#include "kernels/backend.h"

namespace vigil::server {

// What a server's parts share. It outlives them all.
struct Facilities {
  const Settings& settings;
  DataFolder& folder;
  Uploads& uploads;
  Metrics& metrics;
  Backend& backend;
};

}  // namespace vigil::server
