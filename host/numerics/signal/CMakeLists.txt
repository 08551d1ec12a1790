vigil_library(signal PROFILE hot USES vigil_core)
