#include "host/core/version.h"

namespace vigil {

std::string_view version() { return VIGIL_VERSION; }

}  // namespace vigil
