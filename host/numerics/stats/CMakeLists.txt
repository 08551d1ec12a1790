vigil_library(statistics USES vigil_core Eigen3::Eigen)
