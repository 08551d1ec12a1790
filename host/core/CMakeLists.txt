vigil_library(core HOT random.cpp USES vigil_kernels OpenSSL::Crypto PkgConfig::UTF8PROC)
target_compile_definitions(vigil_core PRIVATE VIGIL_VERSION="${PROJECT_VERSION}")
