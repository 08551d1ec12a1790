#include "host/server/common/pem.h"

#include <fstream>

#include "host/core/errors.h"
#include "host/core/inputs.h"

namespace vigil::server {

std::string read_pem(const std::string& name) {
  constexpr std::size_t kMaxPemBytes = 4 << 20;
  std::ifstream file(Inputs().locate(name), std::ios::binary);
  std::string text(kMaxPemBytes, '\0');
  file.read(text.data(), std::ssize(text));
  text.resize(file.gcount());
  if (file.eof() && text.find("-----BEGIN ") != std::string::npos) return text;
  throw InputError("{}: is not a certificate or key in PEM form. Convert it with openssl.", name);
}

}  // namespace vigil::server
