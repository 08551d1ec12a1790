vigil_test(signal vigil_signal)
