vigil_library(cleaning PUBLIC vigil_io vigil_signal PRIVATE Eigen3::Eigen)
