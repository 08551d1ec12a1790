// The program as a server's worker.
#pragma once

namespace vigil::server {

// If the server started this process as a worker, works until the server goes and never returns.
void work_if_asked(int argc, char** argv);

}  // namespace vigil::server
