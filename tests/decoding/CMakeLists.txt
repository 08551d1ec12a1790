vigil_test(decoding vigil_decoding)
