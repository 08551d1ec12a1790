#include "client/cli/local_run.h"

#include <google/protobuf/message.h>

#include <utility>

#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/jobs/backends.h"
#include "host/jobs/job.h"
#include "host/jobs/json.h"
#include "kernels/parallel.h"

namespace vigil::cli {
namespace {

// A progress bar that prints a note when the first work is done. Commands without work units have
// no use for a back end, and so say nothing of it.
class AnnouncingBar {
 public:
  AnnouncingBar(const std::string& label, std::string note)
      : label_(label), note_(std::move(note)), bar_(std::make_unique<ProgressBar>(label)) {}

  void show(double finished) {
    const std::lock_guard lock(mutex_);
    if (finished > 0 && !note_.empty()) {
      bar_ = std::make_unique<ProgressBar>(label_);  // the old one clears its line
      print_note(std::exchange(note_, {}));
    }
    bar_->show(finished);
  }

 private:
  const std::string label_;
  std::string note_;
  std::unique_ptr<ProgressBar> bar_;
  std::mutex mutex_;
};

}  // namespace

std::vector<Flag> machine_flags() {
  return {{"threads", "N", "Threads to use. It changes no result. Default: every core."},
          {"backend", "NAME", "Where the arithmetic runs: auto, cpu or cuda. Default: auto."},
          {"instruction-set", "NAME",
           "The CPU kernels: avx512, avx2, neon or portable. Default: the fastest."}};
}

Result run_locally(const Analysis& analysis, const Message& spec, const Arguments& arguments) {
  const int threads = arguments.whole_number("threads", 0, 0, 4096);
  const std::string request = arguments.text("backend", "auto");
  const BackendChoice choice = choose_backend(request, arguments.text("instruction-set"));
  const std::string note = fmt::format("Running on {}: {}.", choice.backend->name(), choice.reason);
  catch_interrupts();
  AnnouncingBar bar(analysis.name, request == "cpu" ? "" : note);
  Inputs inputs;
  Result result;
  with_threads(threads, [&] {
    result = run_job(analysis, spec, *choice.backend, inputs, [&](double finished) {
      if (interrupted()) throw Cancelled();
      bar.show(finished);
    });
  });
  return result;
}

void print_summary(const Analysis& analysis, const Message& summary, bool as_json) {
  if (as_json) return print_line(to_json(summary));
  for (const std::string& line : analysis.describe(summary)) print_line(wrap(line, 100, 2));
  const auto* field = summary.GetDescriptor()->FindFieldByName("warnings");
  for (int i = 0; i < summary.GetReflection()->FieldSize(summary, field); ++i) {
    print_note(
        wrap("Warning: " + summary.GetReflection()->GetRepeatedString(summary, field, i), 100, 2));
  }
}

}  // namespace vigil::cli
