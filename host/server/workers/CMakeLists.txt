vigil_library(server_workers PROFILE glue USES vigil_hdf5 vigil_jobs vigil_server_store
              vigil_shared_live)
