vigil_library(positions USES vigil_channels vigil_mat vigil_tables)
