# Built by tests/fuzz/run, with Clang and the sanitizers; never part of an ordinary build.
if(VIGIL_FUZZ)
  add_executable(fuzz_readers fuzz_readers.cpp)
  target_link_libraries(fuzz_readers PRIVATE vigil_recordings)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
endif()
