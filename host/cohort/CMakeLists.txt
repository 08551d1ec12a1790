vigil_library(cohort PUBLIC vigil_io vigil_stats vigil_proto PRIVATE vigil_decoding)
# The time goes in the analyses that it runs.
target_compile_options(vigil_cohort PRIVATE -O1)
