vigil_library(shared_head_models HOT algebra.cpp sphere.cpp USES vigil_trials Eigen3::Eigen)
