vigil_analysis(stats PROFILE glue USES vigil_shared_cohorts)
