vigil_test(kernels vigil_cpu)
