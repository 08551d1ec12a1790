vigil_library(events USES vigil_formats)
