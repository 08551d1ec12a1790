vigil_library(figures PROFILE glue USES vigil_statistics)
