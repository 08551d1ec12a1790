vigil_test(stats vigil_stats)
