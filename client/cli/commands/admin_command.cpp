// vigil admin: an operator's view across groups. It works on the data folder itself, so it needs
// no token, and the server may be running or not.
#include "client/cli/commands/operator_flags.h"
#include "client/cli/remote/listings.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/jobs/json.h"
#include "host/server/gate/tokens.h"
#include "host/server/store/retention.h"

namespace vigil::cli {
namespace {

using server::Store;

server::Settings settings_of_folder(const Arguments& arguments) {
  return {.data = existing_data_folder(arguments)};
}

std::set<std::string> chosen_groups(Store& store, const Arguments& arguments) {
  std::set<std::string> groups = store.groups();
  if (!arguments.has("group")) return groups;
  if (groups.contains(arguments.text("group"))) return {arguments.text("group")};
  throw InputError("--group was given '{}', and there is no such group. See `vigil admin usage`.",
                   arguments.text("group"));
}

using Fill = std::function<void(Store&, const std::string& group, v1::Inventory::Group&)>;

// Returns nothing if it has printed JSON.
std::optional<v1::Inventory> take_inventory(const Arguments& arguments, const Fill& fill) {
  Store store(settings_of_folder(arguments));
  v1::Inventory inventory;
  for (const std::string& group : chosen_groups(store, arguments)) {
    v1::Inventory::Group& listed = *inventory.add_groups();
    listed.set_group(group);
    fill(store, group, listed);
  }
  if (!arguments.has("json")) return inventory;
  print_line(to_json(inventory));
  return {};
}

void print_with_group(const std::string& group, const std::string& row) {
  print_line(fmt::format("{:<16}  {}", group, row));
}

// Names and error messages are left out: they can name a patient, and an operator needs neither.
void list_all_jobs(const Arguments& arguments) {
  const auto inventory =
      take_inventory(arguments, [](Store& store, const auto& group, auto& listed) {
        for (v1::Job& job : store.jobs.outlines_of(group)) {
          if (job.has_error()) job.mutable_error()->clear_message();
          job.clear_request_id();
          // Only the server knows more than that the job is unfinished, and what it has saved.
          if (std::filesystem::exists(store.job_folder(job.id())) && !server::has_ended(job)) {
            job.set_state(v1::Job::RUNNING);
          }
          *listed.add_jobs() = job;
        }
      });
  if (!inventory) return;
  print_with_group("GROUP", job_heading());
  for (const v1::Inventory::Group& listed : inventory->groups()) {
    for (const v1::Job& job : listed.jobs()) print_with_group(listed.group(), job_row(job));
  }
}

void list_all_uploads(const Arguments& arguments) {
  const auto inventory =
      take_inventory(arguments, [](Store& store, const auto& group, auto& listed) {
        v1::ListUploadsRequest request;
        request.set_page_size(500);
        do {
          const v1::ListUploadsResponse page = store.list_uploads(group, request);
          listed.mutable_uploads()->MergeFrom(page.uploads());
          request.set_page_token(page.next_page_token());
        } while (!request.page_token().empty());
        for (auto& upload : *listed.mutable_uploads()) upload.clear_name();
      });
  if (!inventory) return;
  print_with_group("GROUP", upload_heading().substr(0, upload_heading().rfind("  ")));
  for (const v1::Inventory::Group& listed : inventory->groups()) {
    for (const auto& upload : listed.uploads())
      print_with_group(listed.group(), upload_row(upload));
  }
}

void list_usage(const Arguments& arguments) {
  constexpr const char* kUsageRow = "{:<28}  {}";
  const auto inventory =
      take_inventory(arguments, [](Store& store, const auto& group, auto& listed) {
        *listed.mutable_usage() = store.usage_of(group);
      });
  if (!inventory) return;
  print_with_group("GROUP", fmt::format(kUsageRow, "DISK", "PROCESSOR TIME IN 30 DAYS"));
  for (const v1::Inventory::Group& listed : inventory->groups()) {
    print_with_group(listed.group(), fmt::format(kUsageRow, disk_use(listed.usage()),
                                                 processor_use(listed.usage())));
  }
}

void set_quota(const Arguments& arguments) {
  const std::string group = arguments.text("group");
  server::check_group_name(group);
  Store store(settings_of_folder(arguments));
  server::Quota quota = quota_from(arguments);
  if (arguments.has("reset") == (quota.disk_bytes || quota.core_s)) {
    throw InputError("Give --quota-mib, --quota-core-hours or both; or --reset.");
  }
  const server::Quota earlier =
      arguments.has("reset") ? server::Quota() : store.quotas.own_of(group);
  if (!quota.disk_bytes) quota.disk_bytes = earlier.disk_bytes;
  if (!quota.core_s) quota.core_s = earlier.core_s;
  const auto shown = [](const auto& limit) { return limit ? fmt::format("{}", *limit) : "usual"; };
  store.audit.record(
      server::operator_on(group), "set_quota", group,
      fmt::format("bytes={} core_s={}", shown(quota.disk_bytes), shown(quota.core_s)));
  store.quotas.set(group, quota);
  store.audit.sync();
}

// By id, each with its group. All are looked up before any is touched.
std::map<std::string, std::string> named_jobs(Store& store, const Arguments& arguments) {
  if (arguments.has("id") == arguments.has("group"))
    throw InputError("Give jobs' ids, or --group.");
  std::map<std::string, std::string> jobs;
  for (const std::string& id : arguments.all("id")) {
    const std::optional<std::string> group = store.jobs.group_of(id);
    if (!group) throw InputError("There is no job {}. See `vigil admin jobs`.", id);
    jobs[id] = *group;
  }
  if (!arguments.has("group")) return jobs;
  const std::string group = *chosen_groups(store, arguments).begin();
  for (const std::string& id : store.jobs.ids_of(group)) jobs[id] = group;
  return jobs;
}

void cancel_any_jobs(const Arguments& arguments) {
  Store store(settings_of_folder(arguments));
  int cancelled = 0;
  for (const auto& [id, group] : named_jobs(store, arguments)) {
    const std::optional<v1::Job> job = store.jobs.find(group, id);
    if (!job || server::has_ended(*job)) continue;
    store.cancel_job(server::operator_on(group), *job);
    ++cancelled;
  }
  store.audit.sync();
  print_line(fmt::format("Cancelled {}.", count_of(cancelled, "job")));
}

void purge(const Arguments& arguments) {
  Store store(settings_of_folder(arguments));
  const std::optional<double> age_s = seconds_in_days(arguments, "older-than-days");
  if (age_s && arguments.has("id"))
    throw InputError("Give jobs' ids or --older-than-days, not both.");
  std::map<std::string, std::string> jobs;
  if (!age_s) jobs = named_jobs(store, arguments);
  if (!arguments.has("id") && !arguments.has("yes")) {
    throw InputError("This removes {} jobs, uploads and live runs{} for good. Add --yes to go on.",
                     arguments.has("group") ? "the group's" : "every group's",
                     age_s ? " of that age" : "");
  }
  for (const auto& [id, group] : jobs) store.remove_job(server::operator_on(group), id);
  int job_count = static_cast<int>(jobs.size());
  int run_count = 0;
  std::mutex unshared;
  const double kept_s = age_s.value_or(-1e9);
  for (const std::string& group :
       arguments.has("id") ? std::set<std::string>() : chosen_groups(store, arguments)) {
    const server::Removed removed =
        remove_expired(store, server::operator_on(group), {kept_s, kept_s, kept_s}, unshared);
    job_count += removed.jobs;
    run_count += removed.runs;
  }
  store.audit.sync();
  print_line(fmt::format("Removed {} and {}, with their uploads.", count_of(job_count, "job"),
                         count_of(run_count, "live run")));
}

const Registration admin_command([] {
  const Flag data = data_flag();
  const Flag group{"group", "NAME", "Only this group."};
  const Flag whose{.name = "group", .value_name = "NAME", .help = "The group.", .required = true};
  const Flag ids{"id", "ID", "The jobs.", /*repeats=*/true, /*positional=*/true};
  const Flag json{"json", "", "Print JSON, and nothing else."};
  const Flag older{"older-than-days", "X", "Only what ended, or was last used, that long ago."};
  const Flag yes{"yes", "", "Needed unless jobs are named by their ids."};
  const std::vector<Flag> quota_flags{data,
                                      whose,
                                      {"quota-mib", "X", "Its disk space."},
                                      {"quota-core-hours", "X", "Its processor time in 30 days."},
                                      {"reset", "", "Give it the server's usual quotas again."}};
  return std::vector<Command>{
      {"admin",
       "Look after all groups' jobs and data on the server's machine. It need not be stopped.",
       {},
       {},
       {{"jobs", "List jobs.", {data, group, json}, list_all_jobs},
        {"uploads", "List uploads.", {data, group, json}, list_all_uploads},
        {"usage",
         "List what each group has used, and its own quotas.",
         {data, group, json},
         list_usage},
        {"quota", "Give a group quotas of its own.", quota_flags, set_quota},
        {"cancel", "Stop some jobs, or all of a group's.", {ids, data, group}, cancel_any_jobs},
        {"purge",
         "Remove some jobs, all of a group's data, or all that is older than some days.",
         {ids, data, group, older, yes},
         purge}}}};
});

}  // namespace
}  // namespace vigil::cli
