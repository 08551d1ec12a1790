vigil_library(sources PUBLIC vigil_prepare vigil_proto PRIVATE vigil_decoding vigil_hdf5 Eigen3::Eigen)
