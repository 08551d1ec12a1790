vigil_library(simulate PUBLIC vigil_io vigil_proto)
