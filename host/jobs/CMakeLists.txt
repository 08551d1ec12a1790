vigil_library(jobs PUBLIC vigil_core vigil_proto
              PRIVATE vigil_cpu vigil_cuda vigil_hdf5 vigil_report
                      vigil_cohort vigil_crossval vigil_decoding vigil_info vigil_language vigil_live vigil_simulate vigil_sources)
target_compile_options(vigil_jobs PRIVATE -O1)
