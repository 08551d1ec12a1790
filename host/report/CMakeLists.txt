vigil_library(report PUBLIC vigil_core vigil_proto)
