vigil_library(hdf5 PUBLIC vigil_core PRIVATE HDF5::HDF5)
