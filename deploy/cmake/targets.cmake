# One folder, one target.

# Adds every folder of `parent` that has a CMakeLists.txt.
function(vigil_add_folders parent)
  file(GLOB lists CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${parent}/*/CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()

# vigil_library(<name> [PUBLIC ...] [PRIVATE ...]): this folder's sources as vigil_<name>.
function(vigil_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(vigil_${name} STATIC ${sources})
  target_include_directories(vigil_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(vigil_${name} ${ARGN})
endfunction()

# vigil_test(<name> <libraries>...): this folder's sources as the program <name>_test. It links
# only what it names, which is what makes an include against the layering fail.
function(vigil_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_test ${sources})
  target_link_libraries(${name}_test PRIVATE vigil_test_support ${ARGN})
  target_compile_options(${name}_test PRIVATE -O0)
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${name} TIMEOUT 600)
endfunction()
