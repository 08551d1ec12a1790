vigil_library(stats PUBLIC vigil_core PRIVATE Eigen3::Eigen)
# The tables are small, and Eigen and Boost are slow to optimise.
target_compile_options(vigil_stats PRIVATE -O1)
