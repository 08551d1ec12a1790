set(CMAKE_UNITY_BUILD OFF)  # some sources set the instruction set of what they include
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET GLOBAL libhwy)
vigil_library(cpu PUBLIC vigil_kernels PRIVATE PkgConfig::HWY)

# simd/ is compiled once for each instruction set, with no -m flags: only the code between
# Highway's target pragmas may use the wider instructions.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(instruction_sets AVX3 AVX2)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(instruction_sets NEON)
endif()
function(vigil_compile_for target set)
  target_link_libraries(${target} PRIVATE vigil_kernels PkgConfig::HWY)
  target_compile_definitions(${target} PRIVATE HWY_COMPILE_ONLY_STATIC
                             HWY_BASELINE_TARGETS=HWY_${set} VIGIL_SIMD_NAMESPACE=simd_${set})
  target_compile_options(${target} PRIVATE -fno-math-errno -Wno-psabi -Wno-ignored-attributes)
endfunction()

file(GLOB simd_sources CONFIGURE_DEPENDS simd/*.cpp)
foreach(set IN LISTS instruction_sets)
  add_library(vigil_cpu_${set} OBJECT ${simd_sources})
  vigil_compile_for(vigil_cpu_${set} ${set})
  target_sources(vigil_cpu PRIVATE $<TARGET_OBJECTS:vigil_cpu_${set}>)
endforeach()
