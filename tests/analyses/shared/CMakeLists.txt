vigil_test(shared vigil_shared_live)
