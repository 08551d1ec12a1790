vigil_library(trials HOT epoch.cpp trials.cpp USES vigil_cleaning vigil_recordings)
