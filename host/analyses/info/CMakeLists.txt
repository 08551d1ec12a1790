vigil_analysis(info PROFILE glue USES vigil_figures vigil_trials)
