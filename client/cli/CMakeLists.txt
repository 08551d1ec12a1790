# Commands register themselves, so their sources go straight into the program.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(vigil)
vigil_join_sources(vigil ${sources})
vigil_use_profile(vigil glue)
target_link_libraries(vigil PRIVATE vigil_jobs vigil_rpc vigil_server)
