add_library(vigil_test_faults MODULE faults.cpp)
set_target_properties(vigil_test_faults PROPERTIES PREFIX "" OUTPUT_NAME faults
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
