vigil_library(report PUBLIC vigil_core vigil_proto PRIVATE vigil_stats)
# Nothing here is hot.
target_compile_options(vigil_report PRIVATE -O1)
