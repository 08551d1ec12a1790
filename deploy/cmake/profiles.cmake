# A profile is a level of optimisation and the library headers that are precompiled for it.

function(vigil_define_profile name)
  cmake_parse_arguments(ARG "" "LEVEL" "HEADERS" ${ARGN})
  set(source ${PROJECT_BINARY_DIR}/profiles/empty.cpp)
  file(CONFIGURE OUTPUT ${source} CONTENT "")
  add_library(profile_${name} OBJECT EXCLUDE_FROM_ALL ${source})
  target_compile_options(profile_${name} PRIVATE ${ARG_LEVEL})
  target_link_libraries(profile_${name} PRIVATE fmt::fmt)
  set_target_properties(profile_${name} PROPERTIES VIGIL_LEVEL ${ARG_LEVEL})
  list(TRANSFORM ARG_HEADERS REPLACE "(.+)" "<\\1>")
  target_precompile_headers(profile_${name} PRIVATE ${ARG_HEADERS})
endfunction()

function(vigil_use_profile target name)
  get_target_property(level profile_${name} VIGIL_LEVEL)
  target_compile_options(${target} PRIVATE ${level})
  target_link_libraries(${target} PRIVATE fmt::fmt)
  # ccache can share only GCC's precompiled headers between checkouts.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE -fpch-preprocess)
    target_precompile_headers(${target} REUSE_FROM profile_${name})
  endif()
endfunction()

set(standard algorithm array atomic chrono cmath cstdint cstring deque filesystem fstream functional map
    memory mutex numbers numeric optional set span string variant vector fmt/core.h)
set(messages descriptor.pb.h generated_message_bases.h map_entry.h map_field_inl.h wire_format.h)
list(TRANSFORM messages PREPEND google/protobuf/)
set(calls generic/async_generic_service.h impl/codegen/proto_utils.h server_context.h
    support/async_stream.h support/client_callback.h support/method_handler.h support/sync_stream.h)
list(TRANSFORM calls PREPEND grpcpp/)

# Loops over samples.
vigil_define_profile(hot LEVEL -O2 HEADERS ${standard})
# Loops over trials and results.
vigil_define_profile(plain LEVEL -O1 HEADERS ${standard} ${messages})
# Code whose time goes in what it calls. GCC compiles -Og quicker than -O0.
vigil_define_profile(glue LEVEL -Og HEADERS ${standard} ${messages})
vigil_define_profile(rpc LEVEL -Og HEADERS ${standard} ${messages} ${calls})
target_link_libraries(profile_rpc PRIVATE PkgConfig::GRPC)
