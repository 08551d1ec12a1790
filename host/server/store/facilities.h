#pragma once

#include "host/server/common/metrics.h"
#include "host/server/common/settings.h"
#include "host/server/store/data_folder.h"
#include "host/server/store/uploads.h"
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
