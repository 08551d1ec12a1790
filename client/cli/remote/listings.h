// A server's jobs, uploads and usage as lines of text, for groups and for operators.
#pragma once

#include <string>

#include "vigil/v1/service.pb.h"

namespace vigil::cli {

std::string job_heading();
std::string job_row(const v1::Job& job);

std::string upload_heading();
std::string upload_row(const v1::ListUploadsResponse::Upload& upload);

// "12.0 MiB of 500 MiB", or only the first part if there is no quota.
std::string disk_use(const v1::Usage& usage);
std::string processor_use(const v1::Usage& usage);

}  // namespace vigil::cli
