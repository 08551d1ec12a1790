vigil_library(shared_direct_test HOT sensitivity.cpp stretch.cpp statistic.cpp USES vigil_algebra vigil_shared_designs)
