vigil_library(sources PUBLIC vigil_prepare vigil_proto PRIVATE vigil_decoding vigil_hdf5 Eigen3::Eigen)
# These do next to no arithmetic, and compile much faster so.
set_source_files_properties(connectivity.cpp decoding_result.cpp electrodes.cpp inverse_setup.cpp nodes.cpp
                            sensor_space.cpp study.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_source_files_properties(cohort_spectra.cpp head_model.cpp inverse.cpp links.cpp source_space.cpp
                            PROPERTIES COMPILE_OPTIONS -O1)
