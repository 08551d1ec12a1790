#include "client/cli/spec_flags.h"

#include <google/protobuf/message.h>

#include <iterator>

#include "host/core/errors.h"
#include "host/core/whole_file.h"
#include "host/jobs/json.h"
#include "host/jobs/spec.h"

namespace vigil::cli {
namespace {

constexpr std::uintmax_t kMaxSpecFileBytes = 4 << 20;

std::string read_spec_file(const std::string& name) {
  const std::filesystem::path path = Inputs().locate(name);
  if (std::filesystem::file_size(path) > kMaxSpecFileBytes) {
    throw InputError("{}: is over {} MiB, too large for a spec. Give --spec a JSON file.", name,
                     kMaxSpecFileBytes >> 20);
  }
  std::string text = read_whole_file(path).value_or("");
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  return text;
}

}  // namespace

std::vector<Flag> spec_flags(const Message& empty_spec) {
  std::vector<Flag> flags;
  for (const SpecOption& option : options_of(empty_spec)) {
    flags.push_back(
        {option.flag, option.value_name, help_for(option), option.repeats, option.positional});
  }
  flags.push_back({"spec", "FILE", "Take the options above from a JSON file. Flags override it."});
  return flags;
}

std::unique_ptr<Message> read_spec(const Message& empty_spec, const Arguments& arguments) {
  std::unique_ptr<Message> spec(empty_spec.New());
  if (arguments.has("spec")) {
    parse_json(read_spec_file(arguments.text("spec")), arguments.text("spec"), *spec);
  }
  for (const SpecOption& option : options_of(*spec)) {
    if (arguments.has(option.flag)) set_option(*spec, option, arguments.all(option.flag));
  }
  complete_spec(*spec);
  return spec;
}

}  // namespace vigil::cli
