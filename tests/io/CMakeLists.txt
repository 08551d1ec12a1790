vigil_test(io vigil_io vigil_proto)
