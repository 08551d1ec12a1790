// Other programs.
#pragma once

#include <string>
#include <vector>

namespace vigil {

struct ProcessEnd {
  bool succeeded = false;
  std::string output;  // standard output and standard error together
};

// Runs words[0] from the PATH, with no shell. Throws InputError if it cannot be started.
ProcessEnd run_process(const std::vector<std::string>& words);

// As one word of a POSIX shell, whatever it holds.
std::string shell_word(const std::string& text);

}  // namespace vigil
