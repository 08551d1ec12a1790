#include "client/cli/local_run.h"
#include "client/cli/output_folder.h"
#include "client/cli/terminal.h"
#include "host/jobs/result_files.h"
#include "vigil/v1/decode.pb.h"
#include "vigil/v1/simulate.pb.h"

namespace vigil::cli {
namespace {

void simulate_and_decode(const std::string& who, double erd, const Arguments& arguments) {
  const std::filesystem::path folder =
      std::filesystem::path(arguments.text("out", "vigil-demo")) / who;
  require_writable_folder(folder);
  print_line("A simulated " + who + ":");
  v1::SimulateSpec simulation;
  simulation.set_erd(erd);
  const Result simulated = run_locally(find_analysis("simulate"), simulation, arguments);
  write_files(folder / "recording", render_files(simulated));

  const auto& made = dynamic_cast<const v1::SimulateSummary&>(*simulated.summary);
  v1::DecodeSpec decoding;
  decoding.add_files((folder / "recording" / made.files(0)).string());
  *decoding.mutable_classes() = made.classes();
  decoding.set_permutations(arguments.whole_number("permutations", 250, 0, 100000));
  const Analysis& decode = find_analysis("decode");
  const Result decoded = run_locally(decode, decoding, arguments);
  write_files(folder, render_files(decoded));
  print_summary(decode, *decoded.summary, false);
  print_line("Report: " + std::filesystem::absolute(folder / "report.html").string() + "\n");
}

const Registration demo_command([] {
  std::vector<Flag> flags = machine_flags();
  flags.push_back(
      {"out", "DIR", "The folder for the recordings and results. Default: vigil-demo."});
  flags.push_back({"permutations", "N", "Relabelings for each participant. Default: 250."});
  return std::vector<Command>{{"demo", "Simulate a responder and a non-responder, and decode both.",
                               flags, [](const Arguments& arguments) {
                                 simulate_and_decode("responder", 0.5, arguments);
                                 simulate_and_decode("non-responder", 0, arguments);
                               }}};
});

}  // namespace
}  // namespace vigil::cli
