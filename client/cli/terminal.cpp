#include "client/cli/terminal.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <tuple>

#include "host/core/text.h"

namespace vigil::cli {
namespace {

constexpr unsigned kPromptExitS = 5;

std::atomic<bool> interrupt_seen = false;
std::atomic<bool> exits_promptly = false;

void print_safely(std::string_view text, std::FILE* stream) {
  std::string line = to_utf8(text) + '\n';
  std::ranges::replace_if(
      line, [](unsigned char c) { return (c < 0x20 && c != '\n') || c == 0x7F; }, ' ');
  std::fputs(line.c_str(), stream);
}

std::string time_left(double elapsed_s, double finished) {
  if (finished < 0.005 || elapsed_s < 1) return "";
  const auto left_s = std::lround(elapsed_s * (1 - finished) / finished);
  if (left_s < 100) return fmt::format(", about {} s left", left_s);
  return fmt::format(", about {} min left", (left_s + 30) / 60);
}

}  // namespace

void print_line(std::string_view text) { print_safely(text, stdout); }

void print_note(std::string_view text) {
  std::fflush(stdout);
  print_safely(text, stderr);
}

std::string wrap(std::string_view text, std::size_t width, std::size_t indent) {
  std::string wrapped;
  while (text.size() > width) {
    std::size_t space = text.rfind(' ', width);
    if (space == std::string_view::npos) space = text.find(' ');
    if (space == std::string_view::npos) break;
    wrapped.append(text.substr(0, space)).append("\n").append(indent, ' ');
    text.remove_prefix(space + 1);
  }
  return wrapped.append(text);
}

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int) {
    interrupt_seen = true;
    if (exits_promptly) alarm(kPromptExitS);
  };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool interrupted() { return interrupt_seen; }

PromptExit::PromptExit() {
  std::signal(SIGALRM, [](int) {
    constexpr std::string_view kWords = "vigil: cancelled.\n";
    std::ignore = write(STDERR_FILENO, kWords.data(), kWords.size());
    _exit(1);
  });
  exits_promptly = true;
  catch_interrupts();
}

PromptExit::~PromptExit() {
  exits_promptly = false;
  alarm(0);
}

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)), on_terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (on_terminal_ && last_shown_ != start_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(double finished) {
  constexpr int kCells = 30;
  const std::unique_lock lock(mutex_, std::try_to_lock);
  const Clock::time_point now = Clock::now();
  if (!lock || now - last_shown_ < std::chrono::milliseconds(on_terminal_ ? 100 : 10000)) return;
  last_shown_ = now;
  finished = std::clamp(finished, 0.0, 1.0);
  const std::string state =
      fmt::format("{:3.0f}%{}", 100 * finished,
                  time_left(std::chrono::duration<double>(now - start_).count(), finished));
  const std::string bar(static_cast<std::size_t>(finished * kCells), '#');
  const std::string line = on_terminal_
                               ? fmt::format("\r{} [{:.<{}}] {}\033[K", label_, bar, kCells, state)
                               : fmt::format("{} {}\n", label_, state);
  std::fputs(line.c_str(), stderr);
}

}  // namespace vigil::cli
