// A socket between the server and a worker, which carries frames of bytes.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "host/server/common/descriptor.h"

namespace vigil::server {

// Files travel in pieces of this size, so that the server never holds a whole one.
inline constexpr std::size_t kLanePieceBytes = 1 << 20;

// The other end has gone, or has sent what no sound process would.
class LaneClosed : public std::runtime_error {
 public:
  LaneClosed() : std::runtime_error("The other process has gone.") {}
};

class Lane {
 public:
  explicit Lane(Descriptor socket) : socket_(std::move(socket)) {}

  // The server's end, and the worker's. Throws Shortage.
  static std::pair<Lane, Descriptor> open();

  // On the server's end, called many times a second while a call waits. It throws to give up.
  void while_waiting(std::function<void()> check) { check_ = std::move(check); }

  void send(std::string_view frame);
  std::string receive();

  // A lane can carry the far ends of other lanes.
  void send_socket(const Descriptor& socket);
  Descriptor receive_socket();

  // What has arrived outside any frame, without waiting.
  std::string leftovers();

 private:
  void read_exactly(char* bytes, std::size_t count);
  void after_failed_call();

  Descriptor socket_;
  std::function<void()> check_;
};

}  // namespace vigil::server
