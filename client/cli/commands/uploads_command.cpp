// vigil uploads and vigil usage: what a group keeps on a server.
#include <set>

#include "client/cli/remote/connection.h"
#include "client/cli/remote/listings.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/jobs/json.h"

namespace vigil::cli {
namespace {

v1::ListUploadsResponse all_uploads(Connection& server) {
  v1::ListUploadsRequest request;
  request.set_page_size(500);
  v1::ListUploadsResponse all;
  do {
    const v1::ListUploadsResponse page = server.list(request);
    all.mutable_uploads()->MergeFrom(page.uploads());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return all;
}

void list_uploads(const Arguments& arguments) {
  Connection server(arguments);
  const v1::ListUploadsResponse all = all_uploads(server);
  if (arguments.has("json")) return print_line(to_json(all));
  print_line(upload_heading());
  for (const auto& upload : all.uploads()) print_line(upload_row(upload));
}

std::string hash_beginning_with(const std::string& start, const v1::ListUploadsResponse& all) {
  constexpr std::size_t kFewestDigits = 8;
  std::vector<std::string> found;
  for (const auto& upload : all.uploads()) {
    if (upload.sha256().starts_with(start)) found.push_back(upload.sha256());
  }
  if (found.size() == 1 && start.size() >= kFewestDigits) return found[0];
  throw InputError(
      "'{}' does not name one of your group's uploads. Give {} or more digits of a hash from "
      "`vigil uploads list`.",
      start, kFewestDigits);
}

void delete_uploads(const Arguments& arguments) {
  Connection server(arguments);
  const v1::ListUploadsResponse all = all_uploads(server);
  std::set<std::string> hashes;
  for (const std::string& start : arguments.all("hash"))
    hashes.insert(hash_beginning_with(start, all));
  for (const std::string& sha256 : hashes) server.remove_upload(sha256);
}

void show_usage(const Arguments& arguments) {
  const v1::Usage usage = Connection(arguments).usage();
  if (arguments.has("json")) return print_line(to_json(usage));
  const auto kept = [](bool expires, double seconds, const char* otherwise) {
    return expires ? fmt::format("for {:g} days", seconds / (24 * 3600)) : otherwise;
  };
  print_line(fmt::format("Group {}\nDisk: {}\nProcessor time in the last 30 days: {}",
                         usage.group(), disk_use(usage), processor_use(usage)));
  print_line(fmt::format(
      "Results are kept {}, uploads {}, and live runs {}.",
      kept(usage.has_keep_results_seconds(), usage.keep_results_seconds(), "until deleted"),
      kept(usage.has_keep_uploads_seconds(), usage.keep_uploads_seconds(), "as long as their jobs"),
      kept(usage.has_keep_runs_seconds(), usage.keep_runs_seconds(), "until deleted")));
}

const Registration uploads_command([] {
  const Flag hashes{"hash",
                    "HASH",
                    "The start of each upload's SHA-256.",
                    /*repeats=*/true,
                    /*positional=*/true,
                    /*required=*/true};
  const Flag json{"json", "", "Print JSON, and nothing else."};
  return std::vector<Command>{
      {"uploads",
       "Look after the files that your group has uploaded to a server.",
       {},
       {},
       {{"list", "List uploads, with the jobs that name them.", with_server({json}), list_uploads},
        {"delete", "Remove uploads that no unfinished job needs. Results stay.",
         with_server({hashes}), delete_uploads}}},
      {"usage", "Show what your group has used of a server, and its quotas.", with_server({json}),
       show_usage}};
});

}  // namespace
}  // namespace vigil::cli
