#include "client/cli/remote/remote_run.h"

#include <optional>

#include "client/cli/anonymise/anonymise.h"
#include "client/cli/output_folder.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/sha256.h"
#include "host/core/system/temporary_folder.h"
#include "host/core/text.h"
#include "host/jobs/envelope.h"
#include "host/jobs/json.h"
#include "host/recordings/listing.h"
#include "host/server/common/refusal.h"
#include "host/server/common/stamps.h"

namespace vigil::cli {
namespace {

v1::Job submit(Connection& server, const v1::JobSpec& spec, const UploadPaths& paths,
               const Arguments& arguments) {
  v1::SubmitJobRequest request;
  request.set_request_id(to_utf8(arguments.text("request-id", server::random_hex(16))));
  request.set_backend(to_utf8(arguments.text("backend", "auto")));
  *request.mutable_spec() = spec;
  for (const auto& [name, path] : paths) {
    if (interrupted()) throw Cancelled();
    (*request.mutable_inputs())[name] = sha256_of_file(path);
  }
  return server.submit(request, paths);
}

UploadPaths own_files(const Message& spec) {
  UploadPaths paths;
  Inputs inputs;
  for (const std::string& name : files_to_upload(spec)) paths[name] = upload_path(name, inputs);
  return paths;
}

// Replaces the spec and the paths.
void use_clean_copies(v1::JobSpec& spec, UploadPaths& paths, const TemporaryFolder& folder) {
  const v1::AnonymousJob clean = anonymise(spec, folder.path());
  for (const std::string& warning : clean.warnings())
    print_note(wrap("Warning: " + warning, 100, 2));
  spec = clean.spec();
  paths = {clean.files().begin(), clean.files().end()};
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
  flags.push_back(
      {"anonymise", "",
       "Upload copies whose headers and file names hold no names, identifiers or dates."});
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
  v1::JobSpec sent;
  enclose(analysis, spec, sent);
  UploadPaths paths = own_files(spec);
  Connection server(arguments);
  catch_interrupts();
  std::optional<TemporaryFolder> copies;
  if (arguments.has("anonymise")) use_clean_copies(sent, paths, copies.emplace());
  v1::Job job = submit(server, sent, paths, arguments);
  copies.reset();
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
  std::string told;
  v1::Job job = server.watch(id, [&](const v1::Job& update) {
    if (!update.waiting().empty() && std::exchange(told, update.waiting()) != update.waiting()) {
      print_note("Waiting: " + told);
    }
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
