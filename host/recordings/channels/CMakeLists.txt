vigil_library(channels USES vigil_core)
