vigil_library(kernels PRIVATE TBB::tbb)
vigil_add_folders(.)
