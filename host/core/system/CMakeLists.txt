vigil_library(system PROFILE glue USES vigil_core)
