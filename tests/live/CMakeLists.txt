vigil_test(live vigil_live)
