vigil_library(figures PROFILE glue HOT contours.cpp scalp_map.cpp USES vigil_algebra vigil_statistics)
