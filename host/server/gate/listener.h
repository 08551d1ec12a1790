// Accepts connections and hands them to gRPC. Its own listener stops for good the first time that
// descriptors run out (grpc issues 20418 and 31080).
#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "host/server/common/descriptor.h"

namespace vigil::server {

class Listener {
 public:
  // At HOST:PORT or unix:PATH. Throws InputError.
  explicit Listener(const std::string& address);
  ~Listener();

  // With the port that was really bound.
  const std::string& address() const { return address_; }

  // `take` then owns the connection.
  using Take = std::function<void(int listening, int connection)>;
  void start(Take take);
  void stop();

  // False while callers are left waiting for want of descriptors.
  bool is_healthy() const { return !starved_; }

 private:
  void listen_at_path(const std::string& path);
  void listen_at_host(const std::string& host, const std::string& port);
  void accept_from(const Descriptor& socket, const Take& take);

  std::string address_;
  std::string path_;
  std::vector<Descriptor> sockets_;
  std::atomic<bool> starved_ = false;
  std::jthread thread_;
};

}  // namespace vigil::server
