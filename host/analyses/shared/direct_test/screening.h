// Finding noisy channels and trials, by rules that never see the labels.
#pragma once

#include "host/analyses/shared/direct_test/run.h"

namespace vigil::direct {

// Marks the run's channels, drops its noisy trials, and forgets a fast band that a filter has
// emptied. With `keep_noisy`, a channel is only marked as suspect, and no trial is dropped.
void screen(Run& run, const Montage& montage, bool keep_noisy, std::vector<std::string>& warnings);

}  // namespace vigil::direct
