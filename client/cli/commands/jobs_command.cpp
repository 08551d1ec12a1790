#include "client/cli/local_run.h"
#include "client/cli/output_folder.h"
#include "client/cli/remote/listings.h"
#include "client/cli/remote/remote_run.h"
#include "client/cli/terminal.h"
#include "host/core/text.h"
#include "host/core/vectors.h"
#include "host/jobs/envelope.h"
#include "host/jobs/json.h"

namespace vigil::cli {
namespace {

void print_job(const v1::Job& job, const Arguments& arguments) {
  if (arguments.has("json")) return print_line(to_json(job));
  print_line(job_heading());
  print_line(job_row(job));
  if (!job.waiting().empty()) print_line("Waiting: " + job.waiting());
  const std::map<std::string, std::string> inputs(job.inputs().begin(), job.inputs().end());
  for (const auto& input : inputs) print_line("Input: " + input.first);
  if (job.has_error()) print_line("Error: " + job.error().message());
  if (job.has_summary())
    print_summary(analysis_in(job.summary()), content_of(job.summary()), false);
}

void list_jobs(const Arguments& arguments) {
  const int limit = arguments.whole_number("limit", 1000000, 1, 1000000);
  Connection server(arguments);
  v1::ListJobsRequest request;
  v1::ListJobsResponse all;
  do {
    request.set_page_size(limit - all.jobs_size());
    const v1::ListJobsResponse page = server.list(request);
    all.mutable_jobs()->MergeFrom(page.jobs());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() && all.jobs_size() < limit);
  if (arguments.has("json")) return print_line(to_json(all));
  print_line(job_heading());
  for (const v1::Job& job : all.jobs()) print_line(job_row(job));
}

void show_job(const Arguments& arguments) {
  print_job(Connection(arguments).get(arguments.text("id")), arguments);
}

void wait_for_job(const Arguments& arguments) {
  Connection server(arguments);
  collect(server, await_success(server, arguments.text("id")), arguments, false);
}

void fetch_job(const Arguments& arguments) {
  require_writable_folder(arguments.text("out", "."));
  Connection server(arguments);
  const v1::Job job = await_success(server, arguments.text("id"));
  catch_interrupts();
  collect(server, job, arguments, true);
}

void cancel_job(const Arguments& arguments) {
  print_job(Connection(arguments).cancel(arguments.text("id")), arguments);
}

void delete_jobs(const Arguments& arguments) {
  Connection server(arguments);
  for (const std::string& id : arguments.all("id")) server.remove(id);
}

const Registration jobs_command([] {
  const Flag id{
      .name = "id", .value_name = "ID", .help = "The job.", .positional = true, .required = true};
  const Flag ids{"id", "ID", "The jobs.", /*repeats=*/true, /*positional=*/true, /*required=*/true};
  const Flag json{"json", "", "Print JSON, and nothing else."};
  const Flag out{"out", "DIR", "The folder for the results. Default: a new one here."};
  const Flag limit{"limit", "N", "Only the newest N."};
  return std::vector<Command>{
      {"jobs",
       "Look after your group's jobs on a server.",
       {},
       {},
       {{"list", "List jobs, newest first.", with_server({limit, json}), list_jobs},
        {"show", "Show a job's state, and its summary or error.", with_server({id, json}),
         show_job},
        {"wait", "Wait for a job and print its summary. Ctrl-C leaves it running.",
         with_server({id, json}), wait_for_job},
        {"fetch", "Wait for a job and write its results here.", with_server({id, out, json}),
         fetch_job},
        {"cancel", "Stop a job.", with_server({id, json}), cancel_job},
        {"delete", "Remove jobs, their results, and the uploads that only they use.",
         with_server({ids}), delete_jobs}}}};
});

}  // namespace
}  // namespace vigil::cli
