vigil_library(io PUBLIC vigil_core PRIVATE vigil_proto)
