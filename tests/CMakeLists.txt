find_package(GTest REQUIRED)
include(GoogleTest)
vigil_add_folders(.)
