vigil_library(mat USES vigil_files vigil_hdf5)
