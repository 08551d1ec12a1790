vigil_library(core PUBLIC vigil_kernels fmt::fmt PRIVATE OpenSSL::Crypto)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS VIGIL_VERSION="${PROJECT_VERSION}")
