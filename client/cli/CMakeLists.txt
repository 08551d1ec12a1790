# Commands register themselves, so their sources go straight into the program.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(vigil ${sources})
target_link_libraries(vigil PRIVATE vigil_jobs vigil_rpc vigil_server)
# Nothing here is hot, and CLI11 is slow to optimise.
target_compile_options(vigil PRIVATE -O0)
