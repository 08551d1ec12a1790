#pragma once

#include "host/recordings/tables/cells.h"

namespace vigil {

// Moves out the rows that only sum up the others, such as Total, Mean and SD. `rows` lie below the
// header.
Sheet take_summary_rows(Sheet& rows);

}  // namespace vigil
