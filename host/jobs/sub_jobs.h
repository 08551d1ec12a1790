#pragma once

#include "host/core/sub_jobs.h"

namespace vigil {

// Runs the rows of the job table. It lives as long as the process.
const SubJobs& table_jobs();

}  // namespace vigil
