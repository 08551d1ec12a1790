#pragma once

#include <string>

namespace vigil::server {

// The text of a certificate or key file. Throws InputError if it is not one.
std::string read_pem(const std::string& name);

}  // namespace vigil::server
