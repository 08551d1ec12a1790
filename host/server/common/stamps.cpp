#include "host/server/common/stamps.h"

#include <fmt/format.h>
#include <google/protobuf/util/time_util.h>
#include <openssl/rand.h>

#include <chrono>
#include <vector>

namespace vigil::server {

std::int64_t now_ms() {
  return std::chrono::system_clock::now().time_since_epoch() / std::chrono::milliseconds(1);
}

google::protobuf::Timestamp now_timestamp() {
  return google::protobuf::util::TimeUtil::MillisecondsToTimestamp(now_ms());
}

std::string random_hex(int bytes) {
  std::vector<unsigned char> drawn(bytes);
  if (RAND_bytes(drawn.data(), bytes) != 1) throw std::runtime_error("OpenSSL has no randomness");
  return fmt::format("{:02x}", fmt::join(drawn, ""));
}

}  // namespace vigil::server
