vigil_test(recordings vigil_trials)
