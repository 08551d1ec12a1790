#pragma once

#include <span>
#include <string>

#include "host/core/inputs.h"
#include "host/core/recording.h"

namespace vigil {

// Replaces the recording's events with the table's. It needs an onset (in seconds, milliseconds or
// samples) and a label, and may have duration, block, category and question columns; with a `file`
// column, only this recording's rows are taken. An empty `label_column` takes the usual ones. An
// EDF+ file or a BrainVision marker file may stand in for the table.
void read_events_table(const std::string& name, const std::string& label_column, Inputs& inputs,
                       Recording& recording);

// Of the tables given for a job, the one for this recording: the only one, or else the one whose
// name begins with the recording's. Throws InputError if there is no such one.
std::string events_table_for(const std::string& recording, std::span<const std::string> tables);

}  // namespace vigil
