vigil_test(crossval vigil_crossval)
