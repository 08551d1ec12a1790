#include "client/cli/remote/listings.h"

#include <fmt/core.h>
#include <google/protobuf/util/time_util.h>

#include "host/core/text.h"

namespace vigil::cli {
namespace {

constexpr const char* kJobRow = "{:<16}  {:<12}  {:<9}  {:>4}  {}";
constexpr const char* kUploadRow = "{:<16.16}  {:>9}  {:<20}  {:>4}  {}";
constexpr double kBytesInMib = 1 << 20;

std::string to_the_second(google::protobuf::Timestamp time) {
  time.clear_nanos();
  return google::protobuf::util::TimeUtil::ToString(time);
}

}  // namespace

std::string job_heading() {
  return fmt::format(kJobRow, "ID", "ANALYSIS", "STATE", "DONE", "SUBMITTED");
}

std::string job_row(const v1::Job& job) {
  return fmt::format(
      kJobRow, job.id(), job.analysis(),
      job.waiting().empty() ? lower_case(v1::Job::State_Name(job.state())) : "waiting",
      fmt::format("{}%", static_cast<int>(100 * job.progress())), to_the_second(job.create_time()));
}

std::string upload_heading() {
  return fmt::format(kUploadRow, "SHA-256", "MiB", "LAST USED", "JOBS", "NAME");
}

std::string upload_row(const v1::ListUploadsResponse::Upload& upload) {
  return fmt::format(kUploadRow, upload.sha256(),
                     fmt::format("{:.1f}", upload.size_bytes() / kBytesInMib),
                     to_the_second(upload.use_time()), upload.jobs(), upload.name());
}

std::string disk_use(const v1::Usage& usage) {
  std::string used = fmt::format("{:.1f} MiB", usage.disk_bytes() / kBytesInMib);
  if (!usage.has_max_disk_bytes()) return used;
  return fmt::format("{} of {:g}", used, usage.max_disk_bytes() / kBytesInMib);
}

std::string processor_use(const v1::Usage& usage) {
  std::string used = fmt::format("{:.2f} core-hours", usage.core_seconds() / 3600);
  if (!usage.has_max_core_seconds()) return used;
  return fmt::format("{} of {:g}", used, usage.max_core_seconds() / 3600);
}

}  // namespace vigil::cli
