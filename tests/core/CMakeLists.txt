vigil_test(core vigil_core rapidcheck)
