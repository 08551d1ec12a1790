#pragma once

#include <memory>

#include "host/server/gate/gate.h"

namespace grpc {
class Service;
}

namespace vigil::server {

class JobBoard;

std::unique_ptr<grpc::Service> make_job_service(const Facilities& facilities, Gate& gate,
                                                JobBoard& board);

}  // namespace vigil::server
