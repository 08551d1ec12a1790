#include "client/cli/remote/remote_run.h"

#include <optional>

#include "client/cli/output_folder.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/core/text.h"
#include "host/jobs/envelope.h"
#include "host/jobs/json.h"
#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"

namespace vigil::cli {
namespace {

v1::SubmitJobRequest request_for(const Analysis& analysis, const Message& spec,
                                 const Arguments& arguments) {
  v1::SubmitJobRequest request;
  request.set_request_id(to_utf8(arguments.text("request-id", server::random_hex(16))));
  request.set_backend(to_utf8(arguments.text("backend", "auto")));
  enclose(analysis, spec, *request.mutable_spec());
  for (const std::string& name : files_to_upload(spec)) {
    (*request.mutable_inputs())[name] = sha256_of_file(name);
  }
  return request;
}

void report_detached(const Connection& server, const v1::Job& job, bool as_json) {
  if (as_json) return print_line(to_json(job));
  print_line(job.id());
  print_note(
      fmt::format("Collect it with: vigil jobs fetch {} --server {}", job.id(), server.address()));
}

}  // namespace

std::vector<Flag> remote_run_flags() {
  std::vector<Flag> flags = server_flags("Run on this server: HOST:PORT or unix:PATH.");
  flags.push_back(
      {"detach", "", "Print the job's id and leave it to run on the server or the cluster."});
  flags.push_back(
      {"request-id", "TEXT", "The same command with the same TEXT joins the first one's job."});
  return flags;
}

void check_flags_fit_place(const Arguments& arguments) {
  for (const Flag& flag : remote_run_flags()) {
    if (!arguments.has(flag.name) || arguments.has("server")) continue;
    if (flag.name == "detach" && arguments.has("slurm")) continue;
    throw InputError("--{} needs a server. Give --server HOST:PORT.", flag.name);
  }
  if (arguments.has("server") && arguments.has("instruction-set")) {
    throw InputError("--instruction-set is the server's to choose. Leave it out.");
  }
  if (arguments.has("server") && arguments.has("detach") && arguments.has("out")) {
    throw InputError("With --detach nothing is written here. Give --out to `vigil jobs fetch`.");
  }
}

void run_remotely(const Analysis& analysis, const Message& spec, const Arguments& arguments) {
  const v1::SubmitJobRequest request = request_for(analysis, spec, arguments);
  Connection server(arguments);
  catch_interrupts();
  v1::Job job = server.submit(request);
  if (arguments.has("detach")) return report_detached(server, job, arguments.has("json"));
  try {
    job = await_success(server, job.id());
  } catch (const Cancelled&) {
    server.cancel(job.id());
    throw;
  }
  collect(server, job, arguments, writes_files(analysis, arguments));
}

v1::Job await_success(Connection& server, const std::string& id) {
  std::optional<ProgressBar> bar;
  v1::Job job = server.watch(id, [&](const v1::Job& update) {
    if (!bar) bar.emplace(update.analysis());
    bar->show(update.progress());
  });
  if (job.state() == v1::Job::SUCCEEDED) return job;
  if (job.state() == v1::Job::CANCELLED) throw std::runtime_error("job " + id + " was cancelled.");
  if (job.error().code() == static_cast<int>(server::Code::kInvalidArgument)) {
    throw InputError("{}", job.error().message());
  }
  throw std::runtime_error(job.error().message());
}

void collect(Connection& server, const v1::Job& job, const Arguments& arguments, bool writes) {
  Files files;
  for (const v1::Job::File& file : job.files()) {
    require_inside_folder(file.name());
    if (writes) files[file.name()] = server.download(job.id(), file);
  }
  deliver(analysis_in(job.spec()), content_of(job.spec()), content_of(job.summary()), files,
          arguments);
}

}  // namespace vigil::cli
