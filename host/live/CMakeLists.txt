vigil_library(live PUBLIC vigil_decoding PRIVATE vigil_hdf5 vigil_simulate)
# No sample passes through these.
set_source_files_properties(calibrate.cpp model.cpp PROPERTIES COMPILE_OPTIONS -O0)
