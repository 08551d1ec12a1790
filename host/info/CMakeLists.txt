vigil_library(info PUBLIC vigil_prepare vigil_proto)
