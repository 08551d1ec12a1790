#include "client/cli/local_run.h"

#include <google/protobuf/message.h>

#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/jobs/backends.h"
#include "host/jobs/job.h"
#include "host/jobs/json.h"
#include "kernels/parallel.h"

namespace vigil::cli {

std::vector<Flag> machine_flags() {
  return {{"threads", "N", "Threads to use. It changes no result. Default: every core."},
          {"backend", "NAME", "Where the arithmetic runs: auto, cpu or cuda. Default: auto."},
          {"instruction-set", "NAME",
           "The CPU kernels: avx512, avx2, neon or portable. Default: the fastest."}};
}

Result run_locally(const Analysis& analysis, const Message& spec, const Arguments& arguments) {
  const int threads = arguments.whole_number("threads", 0, 0, 4096);
  const BackendChoice choice =
      choose_backend(arguments.text("backend", "auto"), arguments.text("instruction-set"));
  catch_interrupts();
  ProgressBar bar(analysis.name);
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
