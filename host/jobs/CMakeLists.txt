get_property(analyses GLOBAL PROPERTY VIGIL_ANALYSES)
vigil_library(jobs PROFILE glue USES vigil_recordings vigil_cuda ${analyses})
