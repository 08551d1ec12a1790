vigil_library(algebra PROFILE hot USES Eigen3::Eigen)
