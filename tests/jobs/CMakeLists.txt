vigil_test(jobs vigil_jobs)
