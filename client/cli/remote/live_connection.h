// A server's live service as the command line needs it. A live run is never tried again.
#pragma once

#include <filesystem>
#include <memory>

#include "client/cli/remote/connection.h"
#include "host/analyses/shared/live/playback.h"
#include "vigil/v1/live_service.pb.h"

namespace vigil::cli {

// The connection must outlive it.
std::unique_ptr<LiveLink> open_live_link(const Connection& server);

v1::ListRunsResponse list_runs(const Connection& server);
// No file is replaced until all have arrived.
void fetch_run(const Connection& server, const std::string& id,
               const std::filesystem::path& folder);
void delete_run(const Connection& server, const std::string& id);

}  // namespace vigil::cli
