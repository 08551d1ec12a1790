#include "client/cli/live/feedback_outputs.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <memory>

#include "client/cli/terminal.h"
#include "host/core/errors.h"
#include "host/core/text.h"
#include "host/figures/wording.h"
#include "vigil/v1/live.pb.h"

namespace vigil::cli {
namespace {

constexpr int kMeterHalfCells = 15;
constexpr std::chrono::milliseconds kMeterInterval(50);

std::string decision_line(const v1::LiveDecision& decision) {
  const std::string trial = fmt::format("{:7.1f} s  {}", decision.onset(),
                                        decision.question().empty() ? "cue" : decision.question());
  const std::string expected = decision.expected().empty() ? "?" : decision.expected();
  if (decision.decoded().empty()) return fmt::format("{} {}: not decided", trial, expected);
  const bool wrong = !decision.expected().empty() && decision.expected() != decision.decoded();
  return fmt::format("{} {}: decoded {} ({:+.2f}){}", trial, expected, decision.decoded(),
                     decision.tsd(), wrong ? ", wrong" : "");
}

std::string needle(float azimuth) {
  std::string cells(2 * kMeterHalfCells + 1, ' ');
  const int tip =
      kMeterHalfCells +
      static_cast<int>(std::lround(std::fmax(-1, std::fmin(1, azimuth / 90)) * kMeterHalfCells));
  for (int cell = std::min(tip, kMeterHalfCells); cell <= std::max(tip, kMeterHalfCells); ++cell)
    cells[cell] = '#';
  cells[kMeterHalfCells] = '|';
  return cells;
}

// JSON has no NaN, and Unity's reader no null.
double or_zero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

Meter::Meter() : on_terminal_(isatty(STDERR_FILENO) == 1) {}

Meter::~Meter() { wipe(); }

void Meter::wipe() const {
  if (on_terminal_) std::fputs("\r\033[K", stderr);
}

void Meter::show(const v1::LiveResponse& response) {
  const auto& classes = response.started().classes();
  if (classes.size() == 2)
    print_note(fmt::format("Left is {}, and right is {}.", classes[0], classes[1]));
  if (!response.notices().empty() || !response.decisions().empty()) wipe();
  for (const v1::LiveNotice& notice : response.notices()) print_note("Notice: " + notice.message());
  for (const v1::LiveDecision& decision : response.decisions()) print_note(decision_line(decision));
  const auto now = std::chrono::steady_clock::now();
  if (!on_terminal_ || response.tsd().empty() || now - last_drawn_ < kMeterInterval) return;
  last_drawn_ = now;
  const double tsd = *response.tsd().rbegin();
  const std::string line =
      fmt::format("\r[{}] {}  {} of {}\033[K", needle(*response.azimuth().rbegin()),
                  std::isnan(tsd) ? "waiting    " : fmt::format("TSD {:+7.2f}", tsd),
                  percent(response.accuracy()), count_of(response.trials(), "trial"));
  std::fputs(line.c_str(), stderr);
}

DatagramSender::DatagramSender(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const std::string port = colon == std::string::npos ? "" : address.substr(colon + 1);
  const double number = parse_number(port).value_or(0);
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_DGRAM};
  addrinfo* found = nullptr;
  if (number >= 1 && number <= 65535 &&
      getaddrinfo(host.c_str(), port.c_str(), &wanted, &found) == 0) {
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(found, freeaddrinfo);
    // Listeners on "localhost" are mostly IPv4.
    const addrinfo* chosen = found;
    for (const addrinfo* other = found; other != nullptr; other = other->ai_next) {
      if (other->ai_family == AF_INET && chosen->ai_family != AF_INET) chosen = other;
    }
    socket_ = socket(chosen->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (socket_ >= 0 && connect(socket_, chosen->ai_addr, chosen->ai_addrlen) == 0) return;
    if (socket_ >= 0) close(socket_);
  }
  throw InputError(
      "--udp was given '{}', which cannot be reached. It takes HOST:PORT, such as 127.0.0.1:5005.",
      address);
}

DatagramSender::~DatagramSender() { close(socket_); }

void DatagramSender::send(const v1::LiveResponse& response) const {
  const int last = response.tsd_size() - 1;
  if (last < 0) return;
  const std::string datagram = fmt::format(
      R"({{"sample":{},"tsd":{:.6g},"raw_tsd":{:.6g},"class_index":{},"azimuth":{:.2f},"trials":{},"accuracy":{:.4f}}})",
      response.first_sample() + last, or_zero(response.tsd(last)), or_zero(response.raw_tsd(last)),
      response.class_index(last), response.azimuth(last), response.trials(),
      or_zero(response.accuracy()));
  ::send(socket_, datagram.data(), datagram.size(), 0);
}

}  // namespace vigil::cli
