vigil_test(server vigil_jobs)
add_subdirectory(scheduler)
