// Where `vigil replay` shows and sends the feedback as it comes.
#pragma once

#include <chrono>
#include <string>

namespace vigil {
namespace v1 {
class LiveResponse;
}

namespace cli {

// Decisions and notices as lines on standard error, and on a terminal a needle beneath them.
class Meter {
 public:
  Meter();
  ~Meter();

  void show(const v1::LiveResponse& response);

 private:
  void wipe() const;

  const bool on_terminal_;
  std::chrono::steady_clock::time_point last_drawn_;
};

// A JSON datagram for each response, with its last sample. Nobody need be listening.
class DatagramSender {
 public:
  // Throws InputError unless `address` is a HOST:PORT that resolves.
  explicit DatagramSender(const std::string& address);
  ~DatagramSender();
  DatagramSender(const DatagramSender&) = delete;
  DatagramSender& operator=(const DatagramSender&) = delete;

  void send(const v1::LiveResponse& response) const;

 private:
  int socket_ = -1;
};

}  // namespace cli
}  // namespace vigil
