#pragma once

#include <memory>

#include "host/server/gate/gate.h"

namespace grpc {
class Service;
}

namespace vigil::server {

// A stream computes on its call's own thread, which no job shares and which runs above the workers.
std::unique_ptr<grpc::Service> make_live_service(const Facilities& facilities, Gate& gate);

}  // namespace vigil::server
