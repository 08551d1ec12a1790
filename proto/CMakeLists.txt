file(GLOB protos CONFIGURE_DEPENDS vigil/v1/*.proto)
set(generated ${CMAKE_CURRENT_BINARY_DIR})
set(protoc protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} -I ${Protobuf_INCLUDE_DIRS})

file(MAKE_DIRECTORY ${generated}/fresh)
foreach(proto IN LISTS protos)
  cmake_path(GET proto STEM stem)
  # Only files whose text changes are replaced, so that the rest are not compiled again.
  add_custom_command(OUTPUT ${generated}/vigil/v1/${stem}.pb.cc ${generated}/vigil/v1/${stem}.pb.h
                     COMMAND ${protoc} --cpp_out=${generated}/fresh ${proto}
                     COMMAND ${CMAKE_COMMAND} -E copy_if_different fresh/vigil/v1/${stem}.pb.cc
                             fresh/vigil/v1/${stem}.pb.h vigil/v1
                     DEPENDS ${protos})
  list(APPEND sources ${generated}/vigil/v1/${stem}.pb.cc)
endforeach()

# The comments in the .proto files are the command line's help, so they are compiled in.
add_custom_command(OUTPUT ${generated}/commented_descriptors.inc
                   COMMAND ${protoc} --include_source_info --include_imports
                           --descriptor_set_out=commented_descriptors.bin ${protos}
                   COMMAND ${CMAKE_COMMAND} -DINPUT=commented_descriptors.bin
                           -DOUTPUT=commented_descriptors.inc
                           -P ${PROJECT_SOURCE_DIR}/deploy/cmake/embed.cmake
                   DEPENDS ${protos})

add_library(vigil_proto STATIC ${sources} ${generated}/commented_descriptors.inc)
target_include_directories(vigil_proto SYSTEM PUBLIC ${generated})
target_link_libraries(vigil_proto PUBLIC protobuf::libprotobuf)
target_compile_options(vigil_proto PRIVATE -w)
vigil_use_profile(vigil_proto glue)

# Stubs for every file that declares a service, apart so that analyses do not link gRPC.
find_program(GRPC_PLUGIN grpc_cpp_plugin REQUIRED)
foreach(proto IN LISTS protos)
  cmake_path(GET proto STEM stem)
  file(STRINGS ${proto} services REGEX "^service ")
  if(services)
    set(stub ${generated}/vigil/v1/${stem}.grpc.pb)
    add_custom_command(OUTPUT ${stub}.cc ${stub}.h
                       COMMAND ${protoc} --plugin=protoc-gen-grpc=${GRPC_PLUGIN}
                               --grpc_out=${generated} ${proto}
                       DEPENDS ${proto})
    list(APPEND stubs ${stub}.cc)
  endif()
endforeach()

add_library(vigil_rpc STATIC ${stubs})
target_link_libraries(vigil_rpc PUBLIC vigil_proto PkgConfig::GRPC)
target_compile_options(vigil_rpc PRIVATE -w)
vigil_use_profile(vigil_rpc rpc)
