vigil_library(tables USES vigil_files)
