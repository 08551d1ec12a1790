# TBB and gRPC are not instrumented, so the scheduler is built apart from them, with fake tasks.
vigil_test(scheduler Threads::Threads)
target_sources(scheduler_test PRIVATE ${PROJECT_SOURCE_DIR}/host/server/scheduling/agenda.cpp
                                      ${PROJECT_SOURCE_DIR}/host/server/scheduling/scheduler.cpp)
set_target_properties(scheduler_test PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
if(NOT VIGIL_SANITIZE)
  target_compile_options(scheduler_test PRIVATE -fsanitize=thread -g1)
  target_link_options(scheduler_test PRIVATE -fsanitize=thread)
endif()
