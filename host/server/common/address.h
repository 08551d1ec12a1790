#pragma once

#include <string>

namespace vigil::server {

// Whether only this machine can reach HOST:PORT or unix:PATH. Throws InputError, naming `flag`, if
// the address is of neither form.
bool is_local_address(const std::string& address, const std::string& flag);

// The address with the port that was really bound, in case it asked for port 0.
std::string with_port(const std::string& address, int port);

}  // namespace vigil::server
