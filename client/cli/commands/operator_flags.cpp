#include "client/cli/commands/operator_flags.h"

#include <cmath>

#include "host/core/errors.h"
#include "host/server/store/database.h"

namespace vigil::cli {

Flag data_flag() {
  return {
      .name = "data", .value_name = "DIR", .help = "The server's data folder.", .required = true};
}

std::string existing_data_folder(const Arguments& arguments) {
  std::string folder = arguments.text("data");
  if (server::Database::exists_in(folder)) return folder;
  throw InputError("{}: is not a server's data folder. Check --data.", folder);
}

std::optional<double> seconds_in_days(const Arguments& arguments, const std::string& flag) {
  if (!arguments.has(flag)) return {};
  const double days = arguments.number(flag, 0, 0, 100000);
  // Other programs take 0 for "never", and here it would delete everything.
  if (days == 0) throw InputError("--{} was given 0. Give more, or leave it out.", flag);
  return 24 * 3600 * days;
}

server::Quota quota_from(const Arguments& arguments) {
  server::Quota quota;
  if (arguments.has("quota-mib")) {
    quota.disk_bytes = std::llround((1 << 20) * arguments.number("quota-mib", 0, 0, 1e12));
  }
  if (arguments.has("quota-core-hours")) {
    quota.core_s = 3600 * arguments.number("quota-core-hours", 0, 0, 1e9);
  }
  return quota;
}

}  // namespace vigil::cli
