vigil_test(sources vigil_sources)
