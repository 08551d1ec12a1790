// What makes one record differ from the next: the time and a random name.
#pragma once

#include <google/protobuf/timestamp.pb.h>

#include <string>

namespace vigil::server {

// Since 1970.
std::int64_t now_ms();
// To the millisecond.
google::protobuf::Timestamp now_timestamp();

// Twice as many hexadecimal digits, fit for secrets.
std::string random_hex(int bytes);

}  // namespace vigil::server
