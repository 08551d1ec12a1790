vigil_analysis(replay PROFILE glue USES vigil_shared_live)
