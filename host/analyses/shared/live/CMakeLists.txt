vigil_library(shared_live HOT tsd_stream.cpp USES vigil_shared_fbcsp)
