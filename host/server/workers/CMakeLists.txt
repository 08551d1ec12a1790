vigil_library(server_workers PROFILE glue USES vigil_jobs vigil_server_scheduling
              vigil_server_store)
