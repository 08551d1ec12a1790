find_package(GTest REQUIRED)
include(GoogleTest)
vigil_define_profile(test LEVEL -O0 HEADERS ${standard} gmock/gmock.h)
vigil_add_folders(.)
