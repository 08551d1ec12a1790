vigil_library(formats HOT gaps.cpp matrix.cpp source.cpp text_matrix.cpp xdf.cpp USES vigil_positions)
