vigil_analysis(decode PROFILE glue USES vigil_shared_decoding)
