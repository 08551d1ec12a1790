// The database's tables, as the steps from each format of the data folder to the next.
#pragma once

#include "host/server/store/database.h"

namespace vigil::server {

// Of the whole data folder. Raise it when the last release could misread the tables or the files.
inline constexpr int kDataFormatVersion = 2;

// All steps take effect, or none. Throws InputError for a newer format.
void migrate(Database& database, const std::filesystem::path& folder);

}  // namespace vigil::server
