vigil_library(language PUBLIC vigil_cohort vigil_prepare PRIVATE vigil_cpu vigil_hdf5 Eigen3::Eigen)
