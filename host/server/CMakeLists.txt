pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-pull)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
vigil_library(server PUBLIC vigil_jobs vigil_rpc
              PRIVATE vigil_live PkgConfig::SQLITE PkgConfig::PROMETHEUS ${GRPC_REFLECTION} OpenSSL::Crypto)
# The time goes in the libraries and the analyses, and gRPC's templates are slow to optimise.
target_compile_options(vigil_server PRIVATE -O0)
set_source_files_properties(agenda.cpp PROPERTIES COMPILE_OPTIONS -O1)
