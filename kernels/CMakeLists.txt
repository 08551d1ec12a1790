vigil_library(kernels PRIVATE TBB::tbb PkgConfig::FFTW)
vigil_add_folders(.)
