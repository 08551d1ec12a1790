vigil_library(test_support PROFILE test USES GTest::gmock GTest::gtest_main)
target_compile_definitions(vigil_test_support PRIVATE VIGIL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
