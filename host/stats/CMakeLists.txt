vigil_library(stats PUBLIC vigil_core)
