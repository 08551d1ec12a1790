// Results go to standard output, and everything else to standard error.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

namespace vigil::cli {

// Control characters are replaced: a label in a file must not be able to steer the terminal.
void print_line(std::string_view text);
void print_note(std::string_view text);

// Breaks lines at spaces, and indents all but the first.
std::string wrap(std::string_view text, std::size_t width, std::size_t indent = 0);

// From now on SIGINT and SIGTERM only set a flag. A second one ends the process at once.
void catch_interrupts();
bool interrupted();

// Catches interrupts. While it lives, work that has not heeded one within a few seconds is stuck,
// and the process ends.
class PromptExit {
 public:
  PromptExit();
  ~PromptExit();
  PromptExit(const PromptExit&) = delete;
  PromptExit& operator=(const PromptExit&) = delete;
};

// A bar on a terminal; elsewhere a line every ten seconds. It leaves nothing on the screen.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ~ProgressBar();

  // Safe from any thread, and cheap enough to call often.
  void show(double finished);

 private:
  using Clock = std::chrono::steady_clock;

  const std::string label_;
  const bool on_terminal_;
  const Clock::time_point start_ = Clock::now();
  std::mutex mutex_;
  Clock::time_point last_shown_ = start_;
};

}  // namespace vigil::cli
