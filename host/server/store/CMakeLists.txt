vigil_library(server_store PROFILE glue USES vigil_server_common PkgConfig::SQLITE)
