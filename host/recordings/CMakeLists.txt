vigil_library(recordings USES vigil_formats vigil_proto)
