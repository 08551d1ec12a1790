#include "host/server/common/address.h"

#include <arpa/inet.h>

#include <charconv>

#include "host/core/errors.h"

namespace vigil::server {
namespace {

bool is_port(std::string_view text) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), port);
  return error == std::errc() && end == text.data() + text.size();
}

}  // namespace

bool is_local_address(const std::string& address, const std::string& flag) {
  if (address.starts_with("unix:")) return true;
  const std::size_t colon = address.rfind(':');
  if (colon == std::string::npos || colon == 0 || !is_port(address.substr(colon + 1)) ||
      address.find_first_of("/, ") != std::string::npos) {
    throw InputError("{} was given '{}'. It takes HOST:PORT, such as 127.0.0.1:7455, or unix:PATH.",
                     flag, address);
  }
  const std::string host = address.substr(0, colon);
  in_addr ip{};
  if (inet_pton(AF_INET, host.c_str(), &ip) == 1) return ntohl(ip.s_addr) >> 24 == IN_LOOPBACKNET;
  return host == "localhost" || host == "[::1]";
}

std::string with_port(const std::string& address, int port) {
  if (address.starts_with("unix:")) return address;
  return fmt::format("{}:{}", address.substr(0, address.rfind(':')), port);
}

}  // namespace vigil::server
