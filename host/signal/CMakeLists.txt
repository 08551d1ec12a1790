vigil_library(signal PUBLIC vigil_core)
