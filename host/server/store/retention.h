#pragma once

#include <mutex>

#include "host/server/store/store.h"

namespace vigil::server {

struct Removed {
  int jobs = 0;
  int uploads = 0;
  int runs = 0;
};

// Removes what the actor's group has kept for longer than `retention`, and the uploads that no job
// has named for a day. Unfinished jobs, their uploads and running streams stay. Each removal holds
// `submissions`, so that no job is accepted on an upload that is about to go.
Removed remove_expired(Store& store, const Actor& actor, const Retention& retention,
                       std::mutex& submissions);

// How often that has to be done.
double sweep_interval_s(const Retention& retention);

}  // namespace vigil::server
