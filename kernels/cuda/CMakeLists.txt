if(NOT VIGIL_HAS_CUDA)
  add_library(vigil_cuda STATIC absent/open_cuda.cpp)
  target_link_libraries(vigil_cuda PUBLIC vigil_kernels)
  return()
endif()

vigil_library(cuda PUBLIC vigil_kernels PRIVATE fmt::fmt Threads::Threads ${CMAKE_DL_LIBS})
file(GLOB kernels CONFIGURE_DEPENDS *.cu)
target_sources(vigil_cuda PRIVATE ${kernels})
target_include_directories(vigil_cuda SYSTEM PRIVATE ${VIGIL_CUDA_INCLUDES})
target_compile_definitions(vigil_cuda PRIVATE VIGIL_CUDA_LIBRARY_DIR="${VIGIL_CUDA_LIBRARY_DIR}")
# This side only queues work.
target_compile_options(vigil_cuda PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O1>)
