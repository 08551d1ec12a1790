#include <algorithm>
#include <array>

#include "client/cli/local_run.h"
#include "client/cli/output_folder.h"
#include "client/cli/terminal.h"
#include "host/jobs/result_files.h"
#include "vigil/v1/assess.pb.h"
#include "vigil/v1/simulate.pb.h"

namespace vigil::cli {
namespace {

struct Visitor {
  const char* folder;
  const char* description;
  double erd;
  const char* artefact;  // or none
};

constexpr std::array<Visitor, 3> kVisitors{
    {{"responder", "responder", 0.5, nullptr},
     {"non-responder", "non-responder", 0, nullptr},
     {"eyes-only", "person who only moves their eyes", 0, "gaze"}}};

void simulate_and_assess(const Visitor& who, const Arguments& arguments) {
  const std::filesystem::path folder =
      std::filesystem::path(arguments.text("out", "vigil-demo")) / who.folder;
  require_writable_folder(folder);
  print_line(std::string("A simulated ") + who.description + ":");
  v1::SimulateSpec simulation;
  simulation.set_erd(who.erd);
  if (who.artefact != nullptr) simulation.add_artefacts(who.artefact);
  const Result simulated = run_locally(find_analysis("simulate"), simulation, arguments);
  write_files(folder / "recording", render_files(simulated));

  const auto& made = dynamic_cast<const v1::SimulateSummary&>(*simulated.summary);
  v1::AssessSpec spec;
  spec.add_files((folder / "recording" / made.files(0)).string());
  *spec.mutable_classes() = made.classes();
  spec.set_permutations(std::max(arguments.whole_number("permutations", 10000, 0, 100000), 1));
  const Analysis& assess = find_analysis("assess");
  const Result assessed = run_locally(assess, spec, arguments);
  write_files(folder, render_files(assessed));
  print_summary(assess, *assessed.summary, false);
  print_line("Report: " + std::filesystem::absolute(folder / "report.html").string() + "\n");
}

const Registration demo_command([] {
  std::vector<Flag> flags = machine_flags();
  flags.push_back(
      {"out", "DIR", "The folder for the recordings and results. Default: vigil-demo."});
  flags.push_back({"permutations", "N", "Relabelings for each participant. Default: 10000."});
  return std::vector<Command>{
      {"demo",
       "Simulate and assess a responder, a non-responder, and a person who only moves their eyes.",
       flags, [](const Arguments& arguments) {
         for (const Visitor& who : kVisitors) simulate_and_assess(who, arguments);
       }}};
});

}  // namespace
}  // namespace vigil::cli
