// What `serve`, `tokens` and `admin` share.
#pragma once

#include "client/cli/command.h"
#include "host/server/common/settings.h"

namespace vigil::cli {

Flag data_flag();
// Throws InputError if --data is no server's folder: a mistyped one must not look like an empty
// one.
std::string existing_data_folder(const Arguments& arguments);

// None if the flag was not given.
std::optional<double> seconds_in_days(const Arguments& arguments, const std::string& flag);
// From --quota-mib and --quota-core-hours.
server::Quota quota_from(const Arguments& arguments);

}  // namespace vigil::cli
