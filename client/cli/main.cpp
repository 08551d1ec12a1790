#include <malloc.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <cstdio>

#include "client/cli/command.h"
#include "client/cli/slips.h"
#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/hdf5/fault_guard.h"
#include "host/core/version.h"
#include "host/server/workers/worker_main.h"

namespace vigil::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;
constexpr std::size_t kHelpIndent = 28;

class WrappingFormatter : public CLI::Formatter {
 public:
  WrappingFormatter() { column_width(kHelpIndent); }

  std::string make_option_opts(const CLI::Option* option) const override {
    const std::string name = option->get_type_name();
    return option->get_positional() || name.empty() ? "" : " " + name;
  }
  std::string make_description(const CLI::App* app) const override {
    return wrap(app->get_description(), 100) + "\n\n";
  }
  std::string make_subcommand(const CLI::App* app) const override {
    return fmt::format("  {:<14}{}\n", app->get_name(), wrap(app->get_description(), 84, 16));
  }
};

CLI::Option* add_flag(CLI::App& app, const Flag& flag) {
  const std::string help = wrap(flag.help, 100 - kHelpIndent);
  if (flag.value_name.empty()) return app.add_flag("--" + flag.name)->description(help);
  CLI::Option* option = app.add_option(flag.positional ? flag.name : "--" + flag.name)
                            ->description(help)
                            ->type_name(flag.value_name)
                            ->required(flag.required);
  if (flag.repeats && flag.positional) option->expected(-1)->allow_extra_args();
  // Arguments decides what a repeat means: all values for a list, and otherwise the last.
  return flag.positional && !flag.repeats ? option : option->take_all();
}

void add_command(CLI::App& parent, const Command& command) {
  CLI::App& app = *parent.add_subcommand(command.name, command.help);
  std::map<std::string, const CLI::Option*> options;
  for (const Flag& flag : command.flags) options[flag.name] = add_flag(app, flag);
  for (const Command& subcommand : command.subcommands) add_command(app, subcommand);
  app.require_subcommand(command.subcommands.empty() ? 0 : 1);
  if (!command.run) return;
  app.callback([&command, options] {
    Arguments::Values values;
    for (const auto& [name, option] : options) {
      if (option->count() > 0) values[name] = option->results();
    }
    command.run(Arguments(std::move(values)));
  });
}

int parse_and_run(int argc, char** argv) {
  CLI::App app(
      "Reanalyses EEG from studies of covert awareness. Research software; it gives no diagnosis.",
      "vigil");
  app.formatter(std::make_shared<WrappingFormatter>());
  app.set_version_flag("--version", fmt::format("vigil {}", version()));
  app.require_subcommand(0, 1);
  const std::vector<Command> commands = registered_commands();
  refuse_slips(commands, std::vector<std::string>(argv + 1, argv + argc));
  for (const Command& command : commands) {
    // Setting up every command's flags would double the time that the program takes to start.
    if (argc > 1 && command.name == argv[1]) {
      add_command(app, command);
    } else {
      app.add_subcommand(command.name, command.help);
    }
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadInput;
  }
  if (!app.get_subcommands().empty() && app.get_subcommands()[0]->get_name() == argv[1]) return 0;
  std::fputs(app.help().c_str(), stderr);
  return kBadInput;
}

int fail(int status, std::string_view message) {
  print_note(fmt::format("vigil: {}", message));
  return status;
}

}  // namespace
}  // namespace vigil::cli

int main(int argc, char** argv) {
  using namespace vigil::cli;
  // Fresh pages are slow, so large buffers stay on the heap for the next step to use. Each work
  // unit hands back what is free when it ends.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  vigil::server::work_if_asked(argc, argv);
  vigil::hdf5::exit_on_library_faults(STDERR_FILENO, "vigil: ", "\n", kBadInput);
  try {
    const int status = parse_and_run(argc, argv);
    return std::fflush(stdout) == 0 ? status : fail(kFailed, "cannot write to standard output.");
  } catch (const vigil::InputError& error) {
    return fail(kBadInput, error.what());
  } catch (const vigil::Cancelled&) {
    return fail(kFailed, "cancelled; nothing was written.");
  } catch (const std::bad_alloc&) {
    return fail(kFailed, "out of memory. Use fewer threads, channels or runs.");
  } catch (const std::exception& error) {
    return fail(kFailed, error.what());
  }
}
