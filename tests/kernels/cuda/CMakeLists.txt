# parity/ runs twice: on real devices as cuda_device_test, and on the stand-ins as cuda_host_test.
# host/ needs the stand-ins.
file(GLOB parity_sources CONFIGURE_DEPENDS parity/*.cpp)
add_library(cuda_parity OBJECT)
vigil_join_sources(cuda_parity ${parity_sources})
target_link_libraries(cuda_parity PUBLIC vigil_test_support vigil_kernel_checks)
vigil_use_profile(cuda_parity test)

function(vigil_cuda_test label)
  string(REPLACE - _ name ${label}_test)
  add_executable(${name})
  target_link_libraries(${name} PRIVATE cuda_parity ${ARGN})
  target_compile_options(${name} PRIVATE -O0)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  gtest_discover_tests(${name} TEST_PREFIX ${label}. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${label} TIMEOUT 600)
endfunction()

if(NOT VIGIL_HAS_CUDA)
  foreach(label cuda-device cuda-host)
    add_test(NAME ${label}.NeedsTheCudaToolkit COMMAND sh -c "exit 77")
    set_tests_properties(${label}.NeedsTheCudaToolkit PROPERTIES LABELS ${label} SKIP_RETURN_CODE 77)
  endforeach()
  set_target_properties(cuda_parity PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

vigil_cuda_test(cuda-device vigil_cuda)

# One library, which also answers to the names under which cuBLAS and cuFFT are loaded.
file(GLOB stand_in_sources CONFIGURE_DEPENDS stand_ins/*.cpp)
add_library(cuda_stand_ins SHARED)
vigil_join_sources(cuda_stand_ins ${stand_in_sources})
target_include_directories(cuda_stand_ins SYSTEM PUBLIC ${VIGIL_CUDA_INCLUDES})
target_link_libraries(cuda_stand_ins PRIVATE vigil_fft)
target_compile_options(cuda_stand_ins PRIVATE -O1)
file(GLOB real_libraries RELATIVE ${VIGIL_CUDA_LIBRARY_DIR} ${VIGIL_CUDA_LIBRARY_DIR}/libcublas.so.*
     ${VIGIL_CUDA_LIBRARY_DIR}/libcufft.so.*)
foreach(library IN LISTS real_libraries)
  file(CREATE_LINK libcuda_stand_ins.so ${CMAKE_CURRENT_BINARY_DIR}/${library} SYMBOLIC)
endforeach()

# The back end's own source, .cu files and all, compiled as C++.
get_directory_property(backend_sources DIRECTORY ${PROJECT_SOURCE_DIR}/kernels DEFINITION cuda_sources)
get_directory_property(kernel_sources DIRECTORY ${PROJECT_SOURCE_DIR}/kernels DEFINITION cuda_kernels)
add_library(cuda_on_host OBJECT)
vigil_join_sources(cuda_on_host ${backend_sources})
vigil_join_sources(cuda_on_host ${kernel_sources})
target_include_directories(cuda_on_host PRIVATE stand_ins/include)
target_compile_definitions(cuda_on_host PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP
                           VIGIL_CUDA_LIBRARY_DIR="${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(cuda_on_host PRIVATE -Og -g1)
target_link_libraries(cuda_on_host PUBLIC cuda_stand_ins vigil_kernel_checks fmt::fmt ${CMAKE_DL_LIBS})
if(NOT VIGIL_SANITIZE)
  target_compile_options(cuda_on_host PRIVATE -fsanitize=address)
  target_link_options(cuda_on_host INTERFACE -fsanitize=address)
endif()

vigil_cuda_test(cuda-host cuda_on_host)
file(GLOB host_sources CONFIGURE_DEPENDS host/*.cpp)
target_sources(cuda_host_test PRIVATE ${host_sources})

# The whole program on the stand-ins. The objects come first, so nothing is taken from vigil_cuda.
add_executable(vigil_on_stand_ins $<TARGET_OBJECTS:vigil>)
target_link_libraries(vigil_on_stand_ins PRIVATE cuda_on_host $<TARGET_PROPERTY:vigil,LINK_LIBRARIES>)
set_target_properties(vigil_on_stand_ins PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
