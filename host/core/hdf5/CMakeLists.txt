vigil_library(hdf5 USES vigil_core HDF5::HDF5)
