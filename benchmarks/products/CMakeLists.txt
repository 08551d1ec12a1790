# One program for each instruction set, built only by `make bench`.
add_custom_target(vigil_products)
get_directory_property(instruction_sets DIRECTORY ${PROJECT_SOURCE_DIR}/kernels
                       DEFINITION instruction_sets)
foreach(set IN LISTS instruction_sets)
  add_executable(products_${set} EXCLUDE_FROM_ALL products.cpp)
  vigil_compile_for(products_${set} ${set})
  set_target_properties(products_${set} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
  add_dependencies(vigil_products products_${set})
endforeach()
