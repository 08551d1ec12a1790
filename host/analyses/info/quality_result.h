#pragma once

#include "host/core/plan.h"
#include "host/core/recording.h"

namespace vigil {

namespace v1 {
class RecordingQuality;
}

// Measures the EEG channels, fills `summary`, and adds the table `quality` and the spectra to
// `result`. Throws InputError if there is no EEG.
void add_quality(const Recording& recording, bool high_passed, const Context& context,
                 v1::RecordingQuality& summary, Result& result);

}  // namespace vigil
