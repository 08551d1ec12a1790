// Any analysis's spec and summary in the messages that travel: JobSpec and JobSummary.
#pragma once

#include <string>
#include <vector>

#include "host/jobs/table.h"

namespace vigil {

// Copies a spec into a JobSpec, or a summary into a JobSummary.
void enclose(const Analysis& analysis, const Message& content, Message& envelope);

// These throw InputError if the envelope holds no analysis that this program knows.
const Analysis& analysis_in(const Message& envelope);
const Message& content_of(const Message& envelope);

// Every file on this machine that the job may open, sorted, by the names that it will ask for.
// Throws InputError if one cannot be read.
std::vector<std::string> files_to_upload(const Message& spec);

}  // namespace vigil
