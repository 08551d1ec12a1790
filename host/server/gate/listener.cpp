#include "host/server/gate/listener.h"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <algorithm>
#include <memory>

#include "host/core/errors.h"
#include "host/server/common/address.h"

namespace vigil::server {
namespace {

constexpr int kAcceptPollMs = 50;
// Connections, which need no token, leave this share of the descriptors to the jobs.
constexpr rlim_t kSpareDescriptorsOneIn = 8;

void switch_on(const Descriptor& socket, int level, int option, int value = 1) {
  setsockopt(socket.get(), level, option, &value, sizeof value);
}

// Not valid, with errno set, if that fails.
Descriptor listening_socket(const sockaddr* address, socklen_t length) {
  Descriptor made(socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!made.valid()) return made;
  if (address->sa_family != AF_UNIX) switch_on(made, SOL_SOCKET, SO_REUSEADDR);
  if (address->sa_family == AF_INET6) switch_on(made, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (bind(made.get(), address, length) == 0 && listen(made.get(), SOMAXCONN) == 0) return made;
  return Descriptor();
}

// Both families have it in the same place.
in_port_t& port_in(void* address) { return static_cast<sockaddr_in*>(address)->sin_port; }

// A new descriptor gets the lowest number that is free, so all below it are in use.
bool has_spare_descriptors(const Descriptor& any) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const Descriptor trial(fcntl(any.get(), F_DUPFD_CLOEXEC, 0));
  return trial.valid() && trial.get() < limit.rlim_cur - limit.rlim_cur / kSpareDescriptorsOneIn;
}

}  // namespace

Listener::Listener(const std::string& address) : address_(address) {
  if (address.starts_with("unix:")) {
    listen_at_path(address.substr(address.starts_with("unix:///") ? 7 : 5));
  } else {
    const std::size_t colon = address.rfind(':');
    const std::size_t bracket = address.starts_with('[') ? 1 : 0;
    const std::string host = address.substr(bracket, colon - 2 * bracket);
    // Either form of "every address" means those of both families, where the system has both.
    const bool is_any = host == "0.0.0.0" || host == "::";
    listen_at_host(is_any ? "::" : host, address.substr(colon + 1));
    if (is_any && sockets_.empty()) listen_at_host("0.0.0.0", address.substr(colon + 1));
  }
  if (!sockets_.empty()) return;
  throw InputError(
      "--listen {}: cannot listen there. Check the address, and that the port is free.", address);
}

Listener::~Listener() {
  stop();
  if (!path_.empty()) unlink(path_.c_str());
}

void Listener::listen_at_path(const std::string& path) {
  sockaddr_un place{.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof place.sun_path) return;
  std::ranges::copy(path, place.sun_path);
  // A server that was killed leaves its socket behind.
  struct stat found {};
  if (stat(path.c_str(), &found) == 0 && S_ISSOCK(found.st_mode)) unlink(path.c_str());
  Descriptor made = listening_socket(reinterpret_cast<const sockaddr*>(&place), sizeof place);
  if (!made.valid()) return;
  sockets_.push_back(std::move(made));
  path_ = path;
}

void Listener::listen_at_host(const std::string& host, const std::string& port) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), port.c_str(), &wanted, &found) != 0) return;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> places(found, freeaddrinfo);
  sockaddr_storage bound{};
  for (const addrinfo* place = found; place != nullptr; place = place->ai_next) {
    // A name's further addresses get the port that the first one got.
    if (!sockets_.empty()) port_in(place->ai_addr) = port_in(&bound);
    Descriptor made = listening_socket(place->ai_addr, place->ai_addrlen);
    if (!made.valid()) continue;
    socklen_t length = sizeof bound;
    getsockname(made.get(), reinterpret_cast<sockaddr*>(&bound), &length);
    address_ = with_port(address_, ntohs(port_in(&bound)));
    sockets_.push_back(std::move(made));
  }
}

void Listener::accept_from(const Descriptor& socket, const Take& take) {
  Descriptor connection(accept4(socket.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (!connection.valid()) {
    starved_ = errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM;
    return;
  }
  if (path_.empty()) switch_on(connection, IPPROTO_TCP, TCP_NODELAY);
  take(socket.get(), connection.release());
}

void Listener::start(Take take) {
  thread_ = std::jthread([this, take = std::move(take)](const std::stop_token& stop) {
    std::vector<pollfd> waits(sockets_.size());
    for (std::size_t i = 0; i < waits.size(); ++i) waits[i] = {sockets_[i].get(), POLLIN, 0};
    while (!stop.stop_requested()) {
      const bool is_called = poll(waits.data(), waits.size(), kAcceptPollMs) > 0;
      starved_ = !has_spare_descriptors(sockets_[0]);
      for (std::size_t i = 0; i < waits.size() && is_called && !starved_; ++i) {
        if (waits[i].revents != 0) accept_from(sockets_[i], take);
      }
      // Meanwhile callers wait in the kernel's queue.
      if (starved_) std::this_thread::sleep_for(std::chrono::milliseconds(kAcceptPollMs));
    }
  });
}

void Listener::stop() {
  thread_ = {};
  sockets_.clear();
}

}  // namespace vigil::server
